namespace Troupe.Dashboard;

/// <summary>
/// Tasks that did not fail, as bytes: a fifth of the memory that their objects would take, and nothing for the collector to trace. Each is a
/// run of varints: its executor's id as a length and letters, its time, and its values after their count.
/// </summary>
internal sealed class PackedTasks
{
    private const int LongestNumber = 10;

    [ThreadStatic]
    private static byte[]? _scratch;

    private byte[] _bytes = [];

    public int Length { get; private set; }

    public void Add(TaskRecord task)
    {
        var (executor, values) = (task.ExecutorId, task.Values);
        var room = (executor.Length + values.Length + 3) * LongestNumber;
        var packed = _scratch is { } spare && spare.Length >= room ? spare : _scratch = new byte[room];
        var length = Write(packed, 0, executor.Length);
        foreach (var letter in executor)
        {
            length = Write(packed, length, letter);
        }

        length = Write(packed, Write(packed, length, task.Time.UtcTicks), values.Length);
        foreach (var value in values)
        {
            length = Write(packed, length, value);
        }

        if (_bytes.Length - Length < length)
        {
            Array.Resize(ref _bytes, 2 * (Length + length));
        }

        Buffer.BlockCopy(packed, 0, _bytes, Length, length);
        Length += length;
    }

    public IEnumerable<TaskRecord> Unpack()
    {
        var executors = new HashSet<string>();
        for (var at = 0; at < Length;)
        {
            yield return ReadTask(ref at, executors);
        }
    }

    private static int Write(byte[] bytes, int at, long number)
    {
        var rest = (ulong)number;
        for (; rest >= 0x80; rest >>= 7)
        {
            bytes[at++] = (byte)(rest | 0x80);
        }

        bytes[at] = (byte)rest;
        return at + 1;
    }

    private TaskRecord ReadTask(ref int at, HashSet<string> executors)
    {
        var letters = new char[Read(ref at)];
        for (var i = 0; i < letters.Length; i++)
        {
            letters[i] = (char)Read(ref at);
        }

        var id = new string(letters);
        if (!executors.TryGetValue(id, out var executor))
        {
            executors.Add(executor = id);
        }

        var (time, values) = (new DateTimeOffset(Read(ref at), TimeSpan.Zero), new long[Read(ref at)]);
        for (var i = 0; i < values.Length; i++)
        {
            values[i] = Read(ref at);
        }

        return new TaskRecord(time) { ExecutorId = executor, Values = values };
    }

    private long Read(ref int at)
    {
        var (number, shift) = (0L, 0);
        for (; _bytes[at] >= 0x80; shift += 7)
        {
            number |= (_bytes[at++] & 0x7FL) << shift;
        }

        return number | ((long)_bytes[at++] << shift);
    }
}
