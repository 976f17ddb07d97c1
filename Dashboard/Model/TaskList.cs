namespace Troupe.Dashboard;

/// <summary>Tasks in the order that they were added. All but the first few stay packed until someone reads them, as in most stages nobody does.</summary>
internal sealed class TaskList
{
    private const int FirstUnpacked = 16;

    private readonly List<TaskRecord> _unpacked = [];
    private PackedTasks? _packed;

    public int Count { get; private set; }

    public void Add(TaskRecord task)
    {
        if (Count++ < FirstUnpacked || task.Failure is not null)
        {
            Read().Add(task);
        }
        else
        {
            (_packed ??= new PackedTasks()).Add(task);
        }
    }

    /// <summary>Every task. They stay unpacked, since a page goes over them many times.</summary>
    public List<TaskRecord> Read()
    {
        if (_packed is not null)
        {
            _unpacked.AddRange(_packed.Unpack());
            _packed = null;
        }

        return _unpacked;
    }

    /// <summary>Every task, for one pass.</summary>
    public IEnumerable<TaskRecord> Scan() => _packed is null ? _unpacked : _unpacked.Concat(_packed.Unpack());
}
