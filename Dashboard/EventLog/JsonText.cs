using System.Buffers.Text;
using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace Troupe.Dashboard;

/// <summary>JSON that is being written, as UTF-8. Starting System.Text.Json would cost a short application a tenth of its time.</summary>
internal sealed class JsonText
{
    /// <summary>Room for any number or time, with its quotes or its comma.</summary>
    private const int LongestValue = 32;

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
        Utf8Formatter.TryFormat(number, Room(LongestValue), out var length);
        Length += length;
    }

    public void AddNumbers(long[] numbers)
    {
        var room = Room((numbers.Length + 1) * LongestValue);
        var at = 0;
        foreach (var number in numbers)
        {
            room[at++] = (byte)',';
            if (number is >= 0 and < 10)
            {
                room[at++] = (byte)('0' + number);
            }
            else
            {
                Utf8Formatter.TryFormat(number, room[at..], out var length);
                at += length;
            }
        }

        at = Math.Max(at, 1);
        (room[0], room[at]) = ((byte)'[', (byte)']');
        Length += at + 1;
    }

    public void AddTime(DateTimeOffset time)
    {
        var room = Room(LongestValue);
        time.UtcDateTime.TryFormat(room[1..], out var length, "O", CultureInfo.InvariantCulture);
        room[0] = room[length + 1] = (byte)'"';
        Length += length + 2;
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

    private void AddEscaped(char letter) => AddPlain(letter switch
    {
        '"' => "\\\"",
        '\\' => @"\\",
        '\n' => @"\n",
        _ => @"\u" + ((int)letter).ToString("x4", CultureInfo.InvariantCulture),
    });

    private void Grow(int bytes) => Array.Resize(ref _bytes, Math.Max(Length + bytes, 2 * _bytes.Length));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<byte> Room(int bytes)
    {
        if (_bytes.Length - Length < bytes)
        {
            Grow(bytes);
        }

        return new Span<byte>(_bytes, Length, _bytes.Length - Length);
    }
}
