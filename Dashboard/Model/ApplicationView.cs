using Troupe.Hocon;
using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>What is known of an application, from its events alone, live or logged. It is for one thread at a time.</summary>
internal sealed class ApplicationView(Retention keep)
{
    private readonly List<JobView> _runningJobs = [];
    private readonly long[] _endedJobs = new long[(int)Status.Unfinished + 1];
    private DateTimeOffset _lastHeard;

    public ApplicationStarted Start { get; private set; } = new();

    public SettingsListed Settings { get; set; } = new();

    /// <summary>Running, succeeded once it has been stopped, or unfinished if it crashed.</summary>
    public Status Status { get; private set; }

    public DateTimeOffset? Ended { get; private set; }

    public string? Error { get; private set; }

    public DateTimeOffset Now => Ended ?? DateTimeOffset.UtcNow;

    public SortedList<int, JobView> Jobs { get; } = [];

    public long DroppedJobs { get; private set; }

    public StageTable Stages { get; } = new(keep);

    public SortedList<int, QueryView> Queries { get; } = [];

    public long DroppedQueries { get; private set; }

    public OrderedDictionary<string, ExecutorView> Executors { get; } = [];

    public StorageView Storage { get; } = new();

    public TaskTotals Totals { get; } = new();

    public long[] Findings { get; } = new long[Enum.GetValues<FindingKind>().Length];

    /// <summary>The stages that have run, and those of the jobs that never have, newest first.</summary>
    public IEnumerable<StageView> AllStages => Stages.All
        .Concat(Jobs.Values.SelectMany(job => job.Stages)
            .Where(stage => stage.Started is null && Stages.Latest(stage.Id) is null).DistinctBy(stage => stage.Id))
        .OrderByDescending(stage => (stage.Id, stage.Attempt));

    /// <summary>The tasks that each executor has been sent and has not reported on.</summary>
    public ILookup<string, TaskRecord> RunningTasks => Stages.All.SelectMany(stage => stage.Running).ToLookup(task => task.ExecutorId);

    /// <summary>How many jobs there have ever been that now stand so.</summary>
    public long CountJobs(Status status) => status == Status.Running ? _runningJobs.Count : _endedJobs[(int)status];

    /// <summary>Takes in an event that has been through a <see cref="TaskCompactor"/>.</summary>
    public void Apply(TroupeEvent happened)
    {
        _lastHeard = happened.Time > _lastHeard ? happened.Time : _lastHeard;
        switch (happened)
        {
            case TaskRecord task:
                Add(task);
                break;
            case PackedTasks tasks:
                foreach (var task in tasks.Unpack())
                {
                    Apply(task);
                }

                break;
            case JobStarted started:
                Add(new JobView(started));
                break;
            case JobEnded ended when Jobs.TryGetValue(ended.JobId, out var job):
                End(job, ended.IsCancelled ? Status.Cancelled : ended.Error is null ? Status.Succeeded : Status.Failed, ended);
                break;
            case StageStarted started:
                Add(started);
                break;
            case StageEnded ended:
                End(ended);
                break;
            case Finding finding when Enum.IsDefined(finding.Kind):
                Findings[(int)finding.Kind]++;
                Jobs.GetValueOrDefault(finding.JobId)?.Findings.Add(finding);
                break;
            case SqlStarted started:
                Queries[started.ExecutionId] =
                    new QueryView(started.ExecutionId, LongText.Clip(started.Text), started.Source, started.Time) { Plan = started.Plan };
                DroppedQueries += DropOldest(Queries, keep.Queries, query => query.Status);
                break;
            case SqlReplanned replanned:
                Queries.GetValueOrDefault(replanned.ExecutionId)?.Plan = replanned.Plan;
                break;
            case SqlEnded ended:
                Queries.GetValueOrDefault(ended.ExecutionId)?.End(ended.Error is null ? Status.Succeeded : Status.Failed, ended.Time, ended.Error);
                break;
            case ExecutorAdded added:
                Executors.TryAdd(added.ExecutorId, new ExecutorView(added));
                break;
            case ExecutorRemoved removed:
                Remove(removed);
                break;
            case MemoryMeasured measured:
                Executors.GetValueOrDefault(measured.ExecutorId)?.Measure(measured.Memory);
                break;
            case BlockChanged block:
                Storage.Apply(block);
                break;
            case RddUnpersisted unpersisted:
                Storage.Rdds.Remove(unpersisted.RddId);
                break;
            case ApplicationStarted started:
                Start = started;
                break;
            case SettingsListed settings:
                Settings = settings;
                break;
            case ApplicationEnded:
                Finish(Status.Succeeded, null);
                break;
            case ApplicationCrashed crashed:
                Finish(Status.Unfinished, crashed.Error);
                break;
        }
    }

    /// <summary>Ends the application as of its last event, and with it whatever was running.</summary>
    public void Finish(Status status, string? error)
    {
        (Status, Ended, Error) = (status, _lastHeard, error);
        var cut = status == Status.Succeeded ? Status.Cancelled : Status.Unfinished;
        _runningJobs.ToList().ForEach(job => End(job, cut, new JobEnded { Time = _lastHeard }));
        Stages.All.Where(stage => stage.Status == Status.Running).ToList().ForEach(stage => stage.End(cut, _lastHeard, null));
        Queries.Values.Where(query => query.Status == Status.Running).ToList().ForEach(query => query.End(cut, _lastHeard, null));
    }

    private static int DropOldest<T>(SortedList<int, T> kept, int most, Func<T, Status> statusOf)
    {
        var before = kept.Count;
        for (var i = 0; kept.Count > most && i < kept.Count; i++)
        {
            if (statusOf(kept.GetValueAtIndex(i)) != Status.Running)
            {
                kept.RemoveAt(i--);
            }
        }

        return before - kept.Count;
    }

    private QueryView? QueryOf(JobView? job) => job?.Start.SqlExecutionId is { } id ? Queries.GetValueOrDefault(id) : null;

    private void Add(JobView job)
    {
        _runningJobs.Add(Jobs[job.Id] = job);
        QueryOf(job)?.AddJob(job.Id);
        foreach (var stage in job.Start.Stages)
        {
            if (Stages.Latest(stage.Id) is { Status: Status.Running } shared)
            {
                job.Runs.Add(shared);
            }
        }

        DroppedJobs += DropOldest(Jobs, keep.Jobs, old => old.Status);
    }

    private void End(JobView job, Status status, JobEnded ended)
    {
        job.End(status, ended.Time, ended.Error, ended.SkippedStages);
        _endedJobs[(int)status] += _runningJobs.Remove(job) ? 1 : 0;
    }

    private void Add(StageStarted started)
    {
        var owner = Jobs.GetValueOrDefault(started.JobId);
        var stage = new StageView(started.Stage, started.Attempt, started.Tasks, started.JobId)
        {
            Started = started.Time,
            Pool = owner?.Start.Pool,
            Query = QueryOf(owner),
        };
        Stages.Add(stage);
        foreach (var job in _runningJobs)
        {
            if (job == owner || Array.Exists(job.Start.Stages, listed => listed.Id == stage.Id))
            {
                job.Runs.Add(stage);
            }
        }
    }

    private void End(StageEnded ended)
    {
        if (Stages.Find(ended.StageId, ended.Attempt) is { } stage)
        {
            var wasCancelled = ended.Error is null || Jobs.GetValueOrDefault(stage.JobId)?.Status == Status.Cancelled;
            stage.End(ended.Succeeded ? Status.Succeeded : wasCancelled ? Status.Cancelled : Status.Failed, ended.Time, ended.Error);
        }
    }

    private void Add(TaskRecord task)
    {
        var stage = Stages.Find(task[TaskField.Stage], task[TaskField.StageAttempt]);
        if (stage is not null && (stage.Status == Status.Running || task.Status != Status.Running))
        {
            Stages.Add(stage, task);
            if (task is { Status: Status.Succeeded, Nodes: { } nodes })
            {
                stage.Query?.Add(nodes, stage.Id, task[TaskField.Partition]);
            }
        }

        task.Nodes = null;
        if (task.Status is not (Status.Running or Status.Skipped))
        {
            Totals.Add(task);
            if (Executors.TryGetValue(task.ExecutorId, out var executor))
            {
                executor.Add(task);
            }
        }
    }

    private void Remove(ExecutorRemoved removed)
    {
        Executors.GetValueOrDefault(removed.ExecutorId)?.Removed = removed;
        Storage.Lose(removed.ExecutorId);
        var dead = Executors.Values.Where(executor => executor.Removed is not null).OrderBy(executor => executor.Removed!.Time).ToList();
        dead.SkipLast(keep.DeadExecutors).ToList().ForEach(executor => Executors.Remove(executor.Id));
    }
}
