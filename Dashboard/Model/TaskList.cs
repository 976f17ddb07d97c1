namespace Troupe.Dashboard;

/// <summary>Tasks in the order that they were added. They stay packed until someone reads them, as in most stages nobody does.</summary>
internal sealed class TaskList
{
    private List<TaskRecord>? _unpacked;
    private PackedTasks? _packed;

    public int Count { get; private set; }

    public void Add(TaskRecord task)
    {
        Count++;
        if (task.Failure is null)
        {
            (_packed ??= new PackedTasks()).Add(task);
        }
        else
        {
            Read().Add(task);
        }
    }

    /// <summary>Every task. They stay unpacked, since a page goes over them many times.</summary>
    public List<TaskRecord> Read()
    {
        (_unpacked ??= []).AddRange(_packed?.Unpack() ?? []);
        _packed = null;
        return _unpacked;
    }

    /// <summary>Every task, for one pass.</summary>
    public IEnumerable<TaskRecord> Scan() => (_unpacked ?? []).Concat(_packed?.Unpack() ?? []);
}
