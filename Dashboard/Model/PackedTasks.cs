namespace Troupe.Dashboard;

/// <summary>Tasks that did not fail, as bytes. They take a fifth of the memory that their objects would, and leave the collector nothing to trace.</summary>
internal sealed class PackedTasks
{
    private const int LongestNumber = 10;
    private const int FirstChunk = 1 << 10, LargestChunk = 64 << 10;

    /// <summary>A task is a run of varints: one more than the count of its values, its executor's place, its time and the values. A zero ends a chunk.</summary>
    private readonly List<byte[]> _chunks = [];
    private readonly Dictionary<string, int> _executors = [];
    private byte[] _last = [];
    private int _used;

    public void Add(TaskRecord task)
    {
        var (values, room) = (task.Values, (task.Values.Length + 4) * LongestNumber);
        if (_last.Length - _used < room)
        {
            _chunks.Add(_last = new byte[Math.Max(room, Math.Clamp(2 * _last.Length, FirstChunk, LargestChunk))]);
            _used = 0;
        }

        var (chunk, at) = (_last, _used);
        at = Write(chunk, at, values.Length + 1);
        at = Write(chunk, at, PlaceOf(task.ExecutorId));
        at = Write(chunk, at, task.Time.UtcTicks);
        foreach (var value in values)
        {
            at = Write(chunk, at, value);
        }

        _used = at;
    }

    public IEnumerable<TaskRecord> Unpack()
    {
        var executors = _executors.OrderBy(executor => executor.Value).Select(executor => executor.Key).ToArray();
        foreach (var chunk in _chunks)
        {
            for (var at = 0; chunk[at] != 0;)
            {
                var values = new long[Read(chunk, ref at) - 1];
                var (executor, ticks) = (executors[Read(chunk, ref at)], Read(chunk, ref at));
                for (var i = 0; i < values.Length; i++)
                {
                    values[i] = Read(chunk, ref at);
                }

                yield return new TaskRecord(new DateTimeOffset(ticks, TimeSpan.Zero)) { ExecutorId = executor, Values = values };
            }
        }
    }

    private static int Write(byte[] chunk, int at, long number)
    {
        var rest = (ulong)number;
        for (; rest >= 0x80; rest >>= 7)
        {
            chunk[at++] = (byte)(rest | 0x80);
        }

        chunk[at] = (byte)rest;
        return at + 1;
    }

    private static long Read(byte[] chunk, ref int at)
    {
        var (number, shift) = (0L, 0);
        for (; chunk[at] >= 0x80; shift += 7)
        {
            number |= (chunk[at++] & 0x7FL) << shift;
        }

        return number | ((long)chunk[at++] << shift);
    }

    private int PlaceOf(string executorId)
    {
        if (!_executors.TryGetValue(executorId, out var place))
        {
            _executors[executorId] = place = _executors.Count;
        }

        return place;
    }
}
