using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>Events that no view has taken in yet. They take less memory than a full view would.</summary>
internal sealed class WaitingEvents
{
    private const int MostEvents = 8192;
    private const int MostPackedBytes = 8 << 20;

    private readonly List<TroupeEvent> _events = [];
    private int _packedBytes;

    public IReadOnlyList<TroupeEvent> All => _events;

    /// <summary>Adds an event, unless there is no room or it holds users' text, which may be of any length and is cut only in a view.</summary>
    public bool TryAdd(TroupeEvent happened)
    {
        if (_events.Count == MostEvents || _packedBytes >= MostPackedBytes
            || happened is TaskRecord { Failure: not null } or JobEnded { Error: not null }
                or SqlEnded { Error: not null } or SqlStarted { Text.Length: > 1000 })
        {
            return false;
        }

        _events.Add(happened);
        _packedBytes += (happened as PackedTasks)?.Length ?? 0;
        return true;
    }
}
