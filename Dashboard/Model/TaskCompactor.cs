namespace Troupe.Dashboard;

/// <summary>
/// Passes events on, with tasks' starts and ends as <see cref="TaskRecord"/>s. A start is held back until the batch or the run of task
/// events ends: most short tasks have ended by then, and their ends say all that their starts would.
/// </summary>
internal sealed class TaskCompactor(Action<TroupeEvent> pass)
{
    private readonly Dictionary<long, TaskStarted> _starts = [];

    public void Add(TroupeEvent happened)
    {
        switch (happened)
        {
            case TaskStarted started:
                _starts[started.TaskId] = started;
                break;
            case TaskEnded ended:
                _starts.Remove(ended.TaskId);
                pass(TaskRecord.Of(ended));
                break;
            case TaskSpilled:
                break;
            default:
                PassStarts();
                pass(happened);
                break;
        }
    }

    public void PassStarts()
    {
        if (_starts.Count > 0)
        {
            foreach (var start in _starts.Values)
            {
                pass(TaskRecord.Of(start));
            }

            _starts.Clear();
        }
    }
}
