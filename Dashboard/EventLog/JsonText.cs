using System.Buffers.Text;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace Troupe.Dashboard;

/// <summary>JSON that is being written, as UTF-8. Starting System.Text.Json would cost a short application a tenth of its time.</summary>
internal sealed class JsonText
{
    /// <summary>Room for any number, with its comma.</summary>
    private const int LongestNumber = 21;

    private readonly byte[] _time = "\"0001-01-01T00:00:00.0000000Z\""u8.ToArray();
    private long _second;
    private byte[] _bytes = new byte[4096];

    public int Length { get; private set; }

    public ReadOnlySpan<byte> Written => new(_bytes, 0, Length);

    public void Clear() => Length = 0;

    /// <summary>Adds bytes that are JSON already.</summary>
    public void Add(ReadOnlySpan<byte> json)
    {
        json.CopyTo(Room(json.Length));
        Length += json.Length;
    }

    /// <summary>Adds a bracket, a comma or the like.</summary>
    public void Add(char sign)
    {
        Room(1)[0] = (byte)sign;
        Length++;
    }

    public void AddNumber(long number)
    {
        MakeRoom(LongestNumber);
        Length = Write(_bytes, Length, number);
    }

    public void AddNumbers(ReadOnlySpan<long> numbers)
    {
        MakeRoom((numbers.Length + 1) * LongestNumber);
        var (bytes, at) = (_bytes, Length);
        foreach (var number in numbers)
        {
            bytes[at] = (byte)',';
            at = Write(bytes, at + 1, number);
        }

        at = Math.Max(at, Length + 1);
        (bytes[Length], bytes[at], Length) = ((byte)'[', (byte)']', at + 1);
    }

    /// <summary>Adds a time in the round-trip format. Most are in the same second as the one before, and need only their fraction spelt.</summary>
    public void AddTime(long utcTicks)
    {
        var fraction = utcTicks % TimeSpan.TicksPerSecond;
        if (utcTicks - fraction != _second)
        {
            _second = utcTicks - fraction;
            new DateTime(_second, DateTimeKind.Utc).TryFormat(_time.AsSpan(1), out _, "O", CultureInfo.InvariantCulture);
        }

        Add(_time);
        for (var at = Length - 3; fraction > 0; fraction /= 10)
        {
            _bytes[at--] = (byte)('0' + (fraction % 10));
        }
    }

    /// <summary>Adds a string. Half of a surrogate pair becomes the replacement character.</summary>
    public void AddText(string text)
    {
        Add('"');
        var plain = 0;
        for (var i = 0; i < text.Length; i++)
        {
            if (text[i] is '"' or '\\' or < ' ')
            {
                AddPlain(text.AsSpan(plain, i - plain));
                AddEscaped(text[i]);
                plain = i + 1;
            }
        }

        AddPlain(text.AsSpan(plain));
        Add('"');
    }

    /// <summary>Adds text that needs no escapes, with no quotes around it.</summary>
    public void AddPlain(ReadOnlySpan<char> text)
    {
        var length = Encoding.UTF8.GetBytes(text, Room(3 * text.Length));
        Length += length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Write(byte[] bytes, int at, long number)
    {
        if (number is >= 0 and < 10)
        {
            bytes[at] = (byte)('0' + number);
            return at + 1;
        }

        Utf8Formatter.TryFormat(number, new Span<byte>(bytes, at, bytes.Length - at), out var length);
        return at + length;
    }

    private void AddEscaped(char letter) => AddPlain(letter switch
    {
        '"' => "\\\"",
        '\\' => @"\\",
        '\n' => @"\n",
        _ => @"\u" + ((int)letter).ToString("x4", CultureInfo.InvariantCulture),
    });

    private void Grow(int bytes) => Array.Resize(ref _bytes, Math.Max(Length + bytes, 2 * _bytes.Length));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void MakeRoom(int bytes)
    {
        if (_bytes.Length - Length < bytes)
        {
            Grow(bytes);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> Room(int bytes)
    {
        MakeRoom(bytes);
        return new Span<byte>(_bytes, Length, _bytes.Length - Length);
    }
}
