namespace Troupe.Dashboard;

/// <summary>
/// The ended tasks of a stage: all of them, or once it has been thinned an unbiased sample, and beside that the slowest and the first
/// to fail, which are those that people look for.
/// </summary>
internal sealed class KeptTasks
{
    private TaskList _sample = new();
    private LeftOut? _leftOut;

    /// <summary>The sample has one task in this many. It is a power of two, so that thinning again only ever drops tasks.</summary>
    public long Stride { get; private set; } = 1;

    public int SampleSize => _sample.Count;

    public IReadOnlyList<TaskRecord> Sample => _sample.Read();

    public IEnumerable<TaskRecord> All => Sample.Concat(_leftOut?.Notable ?? []);

    /// <summary>The sample, for one pass.</summary>
    public IEnumerable<TaskRecord> ScanSample() => _sample.Scan();

    public void Add(TaskRecord task)
    {
        if (_leftOut is null || IsInSample(task))
        {
            _sample.Add(task);
        }
        else
        {
            _leftOut.Add(task);
        }
    }

    /// <summary>Drops about half of the sample.</summary>
    public void Thin()
    {
        var before = _sample;
        (Stride, _sample, _leftOut) = (2 * Stride, new TaskList(), _leftOut ?? new LeftOut());
        foreach (var task in before.Scan())
        {
            Add(task);
        }
    }

    /// <summary>Quantiles over the tasks that succeeded, as Spark takes them, or null if none has. Those at 0 and 1 are always exact.</summary>
    public long[]? Quantiles(TaskField field, IEnumerable<double> quantiles)
    {
        var values = Sorted(task => task[field]);
        if (_leftOut?.RangeOf(field) is not var (least, most))
        {
            return values.Length == 0 ? null : [.. quantiles.Select(quantile => At(values, quantile))];
        }

        (least, most) = values.Length == 0 ? (least, most) : (Math.Min(least, values[0]), Math.Max(most, values[^1]));
        return [.. quantiles.Select(quantile => quantile <= 0 ? least : quantile >= 1 ? most : Math.Clamp(At(values, quantile), least, most))];
    }

    /// <summary>Quantiles of any measure, over the sample alone.</summary>
    public long[] Quantiles(Func<TaskRecord, long> measure, IEnumerable<double> quantiles)
    {
        var values = Sorted(measure);
        return [.. quantiles.Select(quantile => At(values, quantile))];
    }

    private static long At(long[] sorted, double quantile) => sorted.Length == 0 ? 0 : sorted[Math.Min((int)(quantile * sorted.Length), sorted.Length - 1)];

    private long[] Sorted(Func<TaskRecord, long> measure)
    {
        long[] values = [.. Sample.Where(task => task.Status == Status.Succeeded).Select(measure)];
        Array.Sort(values);
        return values;
    }

    /// <summary>The id is hashed, because every fourth partition may well differ from the others.</summary>
    private bool IsInSample(TaskRecord task)
    {
        var hash = (ulong)(task.Id + 1) * 0x9E3779B97F4A7C15;
        hash = (hash ^ (hash >> 31)) * 0xBF58476D1CE4E5B9;
        return ((long)(hash >> 32) & (Stride - 1)) == 0;
    }

    /// <summary>What is kept of the tasks that are not in the sample.</summary>
    private sealed class LeftOut
    {
        private const int MostNotable = 10;

        private readonly List<TaskRecord> _slowest = [];
        private readonly List<TaskRecord> _failed = [];
        private readonly long[] _least = new long[TaskRecord.Fields];
        private readonly long[] _most = new long[TaskRecord.Fields];
        private bool _hasSuccess;

        public IEnumerable<TaskRecord> Notable => _slowest.Concat(_failed);

        public (long Least, long Most)? RangeOf(TaskField field) => _hasSuccess ? (_least[(int)field], _most[(int)field]) : null;

        public void Add(TaskRecord task)
        {
            if (task.Status == Status.Succeeded)
            {
                Widen(task);
            }

            if (task.Status == Status.Failed && _failed.Count < MostNotable)
            {
                _failed.Add(task);
            }
            else if (_slowest.Count < MostNotable || task.Duration > _slowest[0].Duration)
            {
                _slowest.Add(task);
                _slowest.Sort((a, b) => a.Duration.CompareTo(b.Duration));
                _slowest.RemoveRange(0, Math.Max(0, _slowest.Count - MostNotable));
            }
        }

        private void Widen(TaskRecord task)
        {
            for (var field = (int)TaskField.Duration; field < _least.Length; field++)
            {
                var value = task[(TaskField)field];
                _least[field] = _hasSuccess && _least[field] < value ? _least[field] : value;
                _most[field] = _most[field] > value ? _most[field] : value;
            }

            _hasSuccess = true;
        }
    }
}
