using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>Events that no view has taken in yet, with the tasks among them packed. They take less memory than a full view would.</summary>
internal sealed class WaitingEvents
{
    private const int MostEvents = 8192;
    private const int MostPackedBytes = 8 << 20;

    private readonly List<TroupeEvent> _events = [];

    /// <summary>For each event, how many tasks had been packed before it.</summary>
    private readonly List<int> _tasksBefore = [];
    private readonly PackedTasks _packed = new();
    private int _tasks;

    /// <summary>Adds an event, unless there is no room or it holds users' text, which may be of any length and is cut only in a view.</summary>
    public bool TryAdd(TroupeEvent happened)
    {
        if (happened is TaskRecord { Failure: null, Nodes: null } task && _packed.Length < MostPackedBytes)
        {
            _packed.Add(task);
            _tasks++;
            return true;
        }

        if (_events.Count == MostEvents || happened is TaskRecord { Failure: not null } or JobEnded { Error: not null } or SqlEnded { Error: not null }
            or SqlStarted { Text.Length: > 1000 })
        {
            return false;
        }

        _events.Add(happened);
        _tasksBefore.Add(_tasks);
        return true;
    }

    public IEnumerable<TroupeEvent> Replay()
    {
        var (next, tasks) = (0, 0);
        foreach (var task in _packed.Unpack())
        {
            for (; next < _events.Count && _tasksBefore[next] == tasks; next++)
            {
                yield return _events[next];
            }

            yield return task;
            tasks++;
        }

        for (; next < _events.Count; next++)
        {
            yield return _events[next];
        }
    }
}
