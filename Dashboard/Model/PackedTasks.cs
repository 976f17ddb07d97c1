using System.Runtime.CompilerServices;

namespace Troupe.Dashboard;

/// <summary>
/// Tasks that did not fail, as bytes, which are smaller than their objects and leave the collector little to trace. Each is a run of
/// varints: twice its count of values, plus one if its executor is not that of the task before; the bits in which its time differs from
/// that task's; and its values.
/// </summary>
internal sealed class PackedTasks() : TroupeEvent(default)
{
    private const int LongestNumber = 10;

    [ThreadStatic]
    private static byte[]? _scratch;

    /// <summary>The executor of the first task, and of each that has another than the one before it.</summary>
    private List<string> _executors = [];
    private byte[] _bytes = [];
    private long _ticks;

    public int Length { get; private set; }

    public void Add(TaskRecord task) => Add(task.ExecutorId, task.Time, task.Values, task.Values.Length);

    public void Add(string executor, DateTimeOffset time, long[] values, int count)
    {
        var (room, ticks, hasMoved) = ((count + 2) * LongestNumber, time.UtcTicks, Length == 0 || executor != _executors[^1]);
        if (hasMoved)
        {
            _executors.Add(executor);
        }

        // Room is not made for the longest that a task could be, which is several times what a stage of one task needs.
        var isRoomy = _bytes.Length - Length >= room;
        var packed = isRoomy ? _bytes : _scratch is { } spare && spare.Length >= room ? spare : _scratch = new byte[room];
        var at = Write(packed, isRoomy ? Length : 0, (2 * count) + (hasMoved ? 1 : 0));
        at = Write(packed, at, ticks ^ _ticks);
        for (var i = 0; i < count; i++)
        {
            at = Write(packed, at, values[i]);
        }

        (_ticks, Length) = (ticks, isRoomy ? at : Append(packed, at));
    }

    /// <summary>Moves the tasks to a new run that has no room to spare.</summary>
    public PackedTasks Take()
    {
        var taken = new PackedTasks { _bytes = _bytes[..Length], _ticks = _ticks, Length = Length };
        (taken._executors, _executors, _ticks, Length) = (_executors, taken._executors, 0, 0);
        return taken;
    }

    public IEnumerable<TaskRecord> Unpack()
    {
        for (var task = new Reader(this); task.Next();)
        {
            var values = new long[task.Count];
            task.ReadValues(values);
            yield return new TaskRecord(new DateTimeOffset(task.UtcTicks, TimeSpan.Zero)) { ExecutorId = task.ExecutorId, Values = values };
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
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

    private int Append(byte[] packed, int length)
    {
        if (_bytes.Length - Length < length)
        {
            Array.Resize(ref _bytes, 2 * (Length + length));
        }

        Buffer.BlockCopy(packed, 0, _bytes, Length, length);
        return Length + length;
    }

    /// <summary>Goes over the tasks without making an object of each. A task's values must be read before the next task is.</summary>
    public struct Reader(PackedTasks tasks)
    {
        private int _at;
        private int _moves;

        public string ExecutorId { get; private set; } = "";

        public long UtcTicks { get; private set; }

        /// <summary>How many values the task has.</summary>
        public int Count { get; private set; }

        public bool Next()
        {
            if (_at == tasks.Length)
            {
                return false;
            }

            var head = (int)Read(tasks._bytes, ref _at);
            (Count, ExecutorId) = (head / 2, head % 2 == 0 ? ExecutorId : tasks._executors[_moves++]);
            UtcTicks ^= Read(tasks._bytes, ref _at);
            return true;
        }

        public void ReadValues(long[] values)
        {
            var (bytes, at) = (tasks._bytes, _at);
            for (var i = 0; i < Count; i++)
            {
                values[i] = Read(bytes, ref at);
            }

            _at = at;
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        private static long Read(byte[] bytes, ref int at)
        {
            var (number, shift) = (0L, 0);
            for (; bytes[at] >= 0x80; shift += 7)
            {
                number |= (bytes[at++] & 0x7FL) << shift;
            }

            return number | ((long)bytes[at++] << shift);
        }
    }
}
