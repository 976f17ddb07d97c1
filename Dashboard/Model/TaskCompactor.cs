using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>
/// Passes events on, with each run of tasks' starts and ends as one <see cref="PackedTasks"/>. An end with a failure or a query's counts
/// is a <see cref="TaskRecord"/> instead. A start is held back until <see cref="PassAll"/> or the end of a stage: most short tasks have ended by
/// then, and their ends say all that their starts would.
/// </summary>
internal sealed class TaskCompactor(Action<TroupeEvent> pass)
{
    /// <summary>A run stays in the processor's cache, and out of the heap of large objects, whose growth brings on full collections.</summary>
    private const int FullRun = 8 << 10;

    private readonly Dictionary<long, TaskStarted> _starts = [];
    private readonly PackedTasks _run = new();
    private readonly long[] _values = new long[TaskRecord.Fields];

    public void Add(TroupeEvent happened)
    {
        switch (happened)
        {
            case TaskStarted started:
                _starts[started.TaskId] = started;
                break;
            case TaskEnded ended:
                Add(ended);
                break;
            case TaskSpilled:
                break;
            case StageEnded or ApplicationEnded:
                PassAll();
                pass(happened);
                break;
            default:
                PassRun();
                pass(happened);
                break;
        }
    }

    public void PassAll()
    {
        if (_starts.Count > 0)
        {
            foreach (var start in _starts.Values)
            {
                _run.Add(TaskRecord.Of(start));
                PassRun(least: FullRun);
            }

            _starts.Clear();
        }

        PassRun();
    }

    private void Add(TaskEnded ended)
    {
        _starts.Remove(ended.TaskId);
        if (ended is { Error: null, Metrics.Nodes: null })
        {
            _run.Add(ended.ExecutorId, ended.LaunchTime, _values, TaskRecord.Measure(ended, _values));
            PassRun(least: FullRun);
        }
        else
        {
            PassRun();
            pass(TaskRecord.Of(ended));
        }
    }

    private void PassRun(int least = 1)
    {
        if (_run.Length >= least)
        {
            pass(_run.Take());
        }
    }
}
