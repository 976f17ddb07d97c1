using Troupe.Scheduling;

namespace Troupe.Dashboard;

internal sealed class JobView(JobStarted start)
{
    private int[] _skipped = [];

    public JobStarted Start => start;

    public int Id => start.JobId;

    public Status Status { get; private set; }

    public DateTimeOffset? Ended { get; private set; }

    public string? Error { get; private set; }

    /// <summary>The attempts at stages that have run for it, oldest first.</summary>
    public List<StageView> Runs { get; } = [];

    public List<Finding> Findings => field ??= [];

    /// <summary>Its runs, and its stages that are pending or were skipped, in the order of their ids.</summary>
    public List<StageView> Stages
    {
        get
        {
            var ran = Runs.Select(run => run.Id).ToHashSet();
            var idle = start.Stages.Where(stage => !ran.Contains(stage.Id))
                .Select(stage => new StageView(stage, 0, stage.Tasks, Id) { Status = StatusOfIdle(stage) });
            return [.. Runs.Concat(idle).OrderBy(stage => stage.Id)];
        }
    }

    public void End(Status status, DateTimeOffset time, string? error, int[] skipped) =>
        (Status, Ended, Error, _skipped) = (status, time, LongText.Clip(error), skipped);

    /// <summary>A stage that has not run by the time a later one has will not be needed, barring a loss.</summary>
    private Status StatusOfIdle(StageInfo stage) =>
        Status == Status.Succeeded || _skipped.Contains(stage.Id) || Runs.Exists(run => run.Info.Parents.Contains(stage.Id)) ? Status.Skipped
        : Status == Status.Running ? Status.Pending
        : Status.Cancelled;
}
