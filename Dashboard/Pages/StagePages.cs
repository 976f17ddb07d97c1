using static Troupe.Dashboard.Html;
using static Troupe.Dashboard.Parts;

namespace Troupe.Dashboard;

internal sealed class StagePages(ApplicationPages pages)
{
    /// <summary>A maximum this many times the median is picked out.</summary>
    private const int Outlier = 4;

    private static readonly double[] Quartiles = [0, 0.25, 0.5, 0.75, 1];
    private static readonly string[] QuartileNames = ["Min", "25th percentile", "Median", "75th percentile", "Max"];

    private readonly ApplicationView _app = pages.App;

    public Html List()
    {
        var dropped = ApplicationPages.Dropped(_app.Stages.Dropped, "stage", "ui.retainedStages");
        var stages = _app.AllStages.OrderBy(stage => stage.Status != Status.Running);
        return pages.Page("Stages", "Stages", H($"{Heading("Stages")}{Note(dropped)}{TableOf(stages)}"));
    }

    public Html One(StageView stage)
    {
        var others = _app.Stages.All.Where(other => other.Id == stage.Id && other != stage)
            .Select(other => pages.StageLink(other, $"Attempt {other.Attempt}"));
        var under = H($"""
            {Source(stage.Info.Source)}<span>Started {Moment(stage.Started)}</span>{If(stage.Attempt > 0, $"<span>Attempt {stage.Attempt}</span>")}{others}
            """);
        var facts = Facts([
            ("Duration", Format.Time(pages.Ticks(stage.Started, stage.Ended))),
            ("Tasks", Progress([stage])),
            ("Time in tasks", Format.Time(stage.Totals[TaskField.Duration])),
            .. TaskColumns.Headlines(field => stage.Totals[field])]);
        var findings = _app.Jobs.GetValueOrDefault(stage.JobId)?.Findings.FindAll(finding => finding.StageId == stage.Id) ?? [];
        var sampled = stage.Kept.Stride == 1 ? null
            : $"The quartiles are from a sample of {Format.Count(stage.Kept.SampleSize)} of its {Format.Count(stage.Totals.Ended, "task")}. "
                + "Minimums, maximums and totals are exact.";
        var unheard = stage.Status == Status.Succeeded ? stage.Tasks - stage.Totals.Succeeded : 0;
        var crumbs = H($"{Link(pages.Root + "/jobs", "Jobs")} / {pages.JobLink(stage.JobId)}");
        var waited = stage.FirstLaunch - stage.Started is { TotalMilliseconds: >= 100 } wait
            ? $"It starts at the first task, for which the stage waited {Format.Time(wait.Ticks)}."
            : null;
        var kept = sampled is null ? null : "The sample, the slowest, and the first to fail. troupe.ui.retainedTasks sets how many are kept.";
        var body = H($"""
            {Heading($"Stage {stage.Id}: {stage.Info.Name}", Badge(stage.Status), under, crumbs)}
            {Warning(unheard > 0, $"These figures leave out {Format.Count(unheard, "task")} whose events were not recorded.")}
            {pages.FailureOf(stage.Status == Status.Failed ? "The stage failed" : "The stage was stopped", stage.Error, [stage])}
            {FindingCards.Draw(pages, findings)}{facts}
            {Section("Timeline", new Timeline(stage, _app.Now, pages.AddressOf).Draw(), waited)}
            {Section("Summary of the tasks that succeeded", Summary(stage), sampled)}
            {Section("By executor", ByExecutor(stage))}
            {Section("Tasks", Tasks(stage), kept)}
            """);
        return pages.Page("Stages", $"Stage {stage.Id}", body, hasEnded: stage.Ended is not null);
    }

    public Html TableOf(IEnumerable<StageView> stages) => new Table<StageView>("stages", pages.Request, stages)
        .Text("Stage", stage => stage.Id, stage => stage.Id, "number")
        .Wide("Last operator", stage => H($"""
            {pages.StageLink(stage, stage.Info.Name)} {Source(stage.Info.Source)}{If(stage.Attempt > 0, $"<small>Attempt {stage.Attempt}</small>")}
            """))
        .Text("Status", stage => Badge(stage.Status), stage => (long)stage.Status)
        .Number("Duration", stage => pages.Ticks(stage.Started, stage.Ended), Format.Time)
        .Text("Tasks", stage => Progress([stage]), stage => stage.Tasks)
        .MainNumbers((stage, field) => stage.Totals[field])
        .Draw(Empty("No stages", "A job is cut into stages at its shuffles, and they appear here."));

    private static (bool, long) UnusualFirst(TaskRecord task) => (task.Status == Status.Succeeded, task.Id);

    private static Html StateOf(TaskRecord task) =>
        H($"{Badge(task.Status)}{If(task.Failure is not null, $"<small>{Format.Line(task.Failure?.Message, 200)}</small>")}");

    private Html Summary(StageView stage)
    {
        var rows = TaskColumns.All
            .Where(column => stage.Totals.Succeeded > 0 && (stage.Totals[column.Field] > 0 || column.Field == TaskField.GcTime))
            .Select(column => (Column: column, Values: stage.Kept.Quantiles(column.Field, Quartiles)!));
        var table = new Table<(TaskColumn Column, long[] Values)>("summary", pages.Request, rows).Wide("Metric", row => row.Column.Name);
        foreach (var (i, name) in QuartileNames.Index())
        {
            table.Text(name, row => Cell(row.Column, row.Values, i), style: "number even");
        }

        return table.Draw(Empty("No task has succeeded", "The spread of their times and sizes appears here."));

        static Html Cell(TaskColumn column, long[] values, int i)
        {
            var matters = column.Field == TaskField.Duration ? values[i] > TimeSpan.TicksPerSecond / 10 : column.IsMain && values[i] > 1 << 20;
            return i == values.Length - 1 && matters && values[i] > Outlier * values[2]
                ? H($"""<mark title="Over {Outlier} times the median">{column.Spell(values[i])}</mark>""")
                : H($"{column.Spell(values[i])}");
        }
    }

    private Html ByExecutor(StageView stage) => new Table<KeyValuePair<string, TaskTotals>>("executors", pages.Request, stage.ByExecutor)
        .Text("Executor", row => H($"{pages.ExecutorLink(row.Key)} <span class='muted'>{_app.Executors.GetValueOrDefault(row.Key)?.Address}</span>"))
        .Number("Succeeded", row => row.Value.Succeeded, Format.Count)
        .IfAny("Failed", row => row.Value.Failed, Format.CountOrNothing)
        .IfAny("Cancelled", row => row.Value.Cancelled, Format.CountOrNothing)
        .Number("Time in tasks", row => row.Value[TaskField.Duration], Format.Time)
        .MainNumbers((row, field) => row.Value[field])
        .Draw(Empty("No task has ended", "Each executor's share of the stage appears here."));

    private Html Tasks(StageView stage) => new Table<TaskRecord>("tasks", pages.Request, stage.AllTasks.OrderBy(UnusualFirst))
        .Text("Task", task => Link(pages.AddressOf(task), $"Task {task.Id}"), task => task.Id)
        .Number("Partition", task => task[TaskField.Partition], Format.Count)
        .IfAny("Attempt", task => task[TaskField.Attempt], Format.Count)
        .Text("Status", StateOf, task => (long)task.Status, stage.Totals.Ended > stage.Totals.Succeeded ? "wide" : "")
        .Text("Executor", task => task.ExecutorId)
        .Number("Started after", task => pages.Ticks(stage.FirstLaunch, task.Time), Format.Time)
        .Number("Duration", task => task.Status == Status.Running ? pages.Ticks(task.Time, null) : task.Duration, Format.Time)
        .IfAny("Records read", task => task[TaskField.InputRecords] + task[TaskField.ShuffleReadRecords], Format.CountOrNothing)
        .MainNumbers((task, field) => task[field])
        .Draw(Empty("No task has started", "The stage is waiting for a free core."));
}
