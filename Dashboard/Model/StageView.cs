using System.Runtime.InteropServices;
using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>One attempt at a stage, or a stage that has not run.</summary>
internal sealed class StageView(StageInfo info, int attempt, int tasks, int jobId)
{
    /// <summary>This many packed tasks take no more room than their sums would.</summary>
    private const int FewTasks = 4;

    private Dictionary<long, TaskRecord>? _running;
    private Dictionary<string, TaskTotals>? _byExecutor;
    private TaskTotals? _totals;

    public StageInfo Info => info;

    public int Id => info.Id;

    public int Attempt => attempt;

    /// <summary>How many partitions this attempt is to compute.</summary>
    public int Tasks => tasks;

    public int JobId => jobId;

    public string? Pool { get; init; }

    public QueryView? Query { get; set; }

    public Status Status { get; set; }

    public DateTimeOffset? Started { get; init; }

    public DateTimeOffset? FirstLaunch { get; private set; }

    public DateTimeOffset? Ended { get; private set; }

    public string? Error { get; private set; }

    /// <summary>The last task to throw, which in a failed stage is the one that ended it.</summary>
    public TaskRecord? LastFailure { get; private set; }

    public TaskTotals Totals => AddUp()._totals!;

    public IReadOnlyDictionary<string, TaskTotals> ByExecutor => AddUp()._byExecutor ?? [];

    public IReadOnlyCollection<TaskRecord> Running => (IReadOnlyCollection<TaskRecord>?)_running?.Values ?? [];

    public KeptTasks Kept { get; private set; } = new();

    /// <summary>Whether it has made way for newer stages. Its jobs still have its totals, and it has no page.</summary>
    public bool IsDropped { get; private set; }

    /// <summary>The partitions that are done. More tasks than that may succeed, if output is lost while it runs.</summary>
    public long Done => Status == Status.Succeeded ? tasks : Math.Min(tasks, Totals.Succeeded);

    public IEnumerable<TaskRecord> AllTasks => Running.Concat(Kept.All);

    public void Add(TaskRecord task)
    {
        FirstLaunch = FirstLaunch < task.Time ? FirstLaunch : task.Time;
        if (task.Status == Status.Running)
        {
            (_running ??= [])[task.Id] = task;
            return;
        }

        _running?.Remove(task.Id);
        if (task.Status != Status.Skipped)
        {
            Count(task);
            Kept.Add(task);
            LastFailure = task.Status == Status.Failed ? task : LastFailure;
        }
    }

    public void End(Status status, DateTimeOffset time, string? error) => (Status, Ended, Error, _running) = (status, time, LongText.Clip(error), null);

    public void Thin() => AddUp().Kept.Thin();

    public void Drop()
    {
        if (Kept.SampleSize > FewTasks || _totals is not null || LastFailure is not null)
        {
            AddUp(byExecutor: false).Kept = new();
        }

        (IsDropped, _byExecutor, Query) = (true, null, null);
    }

    /// <summary>Sums are begun only when they are read or tasks are about to be let go. Until then every task that has ended is kept.</summary>
    private StageView AddUp(bool byExecutor = true)
    {
        if (_totals is null)
        {
            (_totals, _byExecutor) = (new(), byExecutor ? [] : null);
            foreach (var task in Kept.ScanSample())
            {
                Count(task);
            }
        }

        return this;
    }

    private void Count(TaskRecord task)
    {
        _totals?.Add(task);
        if (_byExecutor is not null)
        {
            (CollectionsMarshal.GetValueRefOrAddDefault(_byExecutor, task.ExecutorId, out _) ??= new()).Add(task);
        }
    }
}
