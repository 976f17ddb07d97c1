using static Troupe.Dashboard.Html;

namespace Troupe.Dashboard;

/// <summary>When and where a stage's tasks ran: a bar for each, or for a large stage how busy each executor was, and bars for the slowest.</summary>
internal sealed class Timeline(StageView stage, DateTimeOffset now, Func<TaskRecord, string> addressOf)
{
    private const int MostBars = 400, MostLanes = 64, MostExecutors = 24, Buckets = 120, Slowest = 5;

    /// <summary>Positions across are percentages, so that the drawing fits any width. This share of it is for the tasks.</summary>
    private const double Span = 99.5;

    private const double LaneHeight = 18, LabelHeight = 28, LoadHeight = 36;

    private static readonly (string Class, string Name, Func<TaskRecord, long> Ticks)[] Phases =
    [
        ("delay", "Scheduler delay", task => task[TaskField.SchedulerDelay]),
        ("setup", "Deserialising", task => task[TaskField.DeserializeTime]),
        ("read", "Shuffle wait", task => task[TaskField.FetchWaitTime]),
        ("compute", "Computing", task =>
            task[TaskField.RunTime] - task[TaskField.DeserializeTime] - task[TaskField.FetchWaitTime] - task[TaskField.ShuffleWriteTime]),
        ("write", "Shuffle write", task => task[TaskField.ShuffleWriteTime]),
    ];

    private readonly List<TaskRecord> _tasks = [.. stage.AllTasks];
    private readonly List<Html> _drawn = [];
    private readonly long _start = stage.FirstLaunch?.UtcTicks ?? 0;
    private long _length;
    private double _y;

    public Html Draw()
    {
        if (_tasks.Count == 0)
        {
            return Parts.Empty("No task has started", "Tasks appear here as executors take them.");
        }

        _length = Math.Max(1, _tasks.Max(EndOf) - _start);
        var lanes = _tasks.Count > MostBars || stage.Kept.Stride > 1 ? null
            : _tasks.GroupBy(task => task.ExecutorId).OrderBy(tasks => tasks.Key.Length).ThenBy(tasks => tasks.Key, StringComparer.Ordinal)
                .Select(tasks => (tasks.Key, Lanes: Pack(tasks))).ToList();
        if (lanes is not null && lanes.Sum(executor => executor.Lanes.Count) <= MostLanes)
        {
            lanes.ForEach(executor => AddBars($"Executor {executor.Key}", executor.Lanes));
        }
        else
        {
            AddLoads();
            AddBars($"The {Slowest} slowest tasks", Pack(_tasks.OrderByDescending(task => EndOf(task) - task.Time.UtcTicks).Take(Slowest)));
        }

        var used = Phases.Where(phase => _tasks.Exists(task => phase.Ticks(task) > 0)).Select(phase => (phase.Class, phase.Name));
        var states = _tasks.Select(task => task.Status).Distinct().Where(status => status != Status.Succeeded);
        return H($"""
            <div class="card timeline">{Parts.Legend([.. used, .. states.Select(status => (Parts.ClassOf(status), status.ToString()))])}
            <svg width="100%" height="{_y + 20}" aria-label="Timeline of tasks">{Axis()}{_drawn}</svg></div>
            """);
    }

    private long EndOf(TaskRecord task) => task.Status == Status.Running ? now.UtcTicks : task.Time.UtcTicks + task.Duration;

    private double Share(long ticks) => Span * ticks / _length;

    /// <summary>Puts each task in the first lane that is free when it starts.</summary>
    private List<List<TaskRecord>> Pack(IEnumerable<TaskRecord> tasks)
    {
        var lanes = new List<List<TaskRecord>>();
        foreach (var task in tasks.OrderBy(task => task.Time))
        {
            if (lanes.Find(lane => EndOf(lane[^1]) <= task.Time.UtcTicks) is not { } free)
            {
                lanes.Add(free = []);
            }

            free.Add(task);
        }

        return lanes;
    }

    private void AddLabel(string label) => _drawn.Add(H($"""<text class="label" y="{(_y += LabelHeight) - 7}">{label}</text>"""));

    private void AddBars(string label, List<List<TaskRecord>> lanes)
    {
        AddLabel(label);
        foreach (var lane in lanes)
        {
            _drawn.AddRange(lane.Select(Bar));
            _y += LaneHeight;
        }
    }

    private Html Bar(TaskRecord task)
    {
        var ticks = Math.Max(1, EndOf(task) - task.Time.UtcTicks);
        var (parts, at) = (new List<Html>(), 0.0);
        foreach (var phase in Phases.Where(phase => task.Status == Status.Succeeded && phase.Ticks(task) > 0))
        {
            parts.Add(H($"""<rect class="{phase.Class}" x="{at}%" width="{100.0 * phase.Ticks(task) / ticks}%" height="100%"/>"""));
            at += 100.0 * phase.Ticks(task) / ticks;
        }

        return H($"""
            <a href="{addressOf(task)}" tabindex="-1">
            <svg x="{Share(Math.Max(0, task.Time.UtcTicks - _start))}%" y="{_y}" width="{Math.Max(0.2, Share(ticks))}%" height="{LaneHeight - 3}">
            <title>Task {task.Id}, partition {task[TaskField.Partition]}: {Format.Time(ticks)}</title>
            <rect class="{(task.Status == Status.Succeeded ? "compute" : Parts.ClassOf(task.Status))}" width="100%" height="100%"/>{parts}
            <rect class="outline" width="100%" height="100%"/></svg></a>
            """);
    }

    private void AddLoads()
    {
        var isFew = stage.ByExecutor.Count <= MostExecutors;
        var width = (double)_length / Buckets;
        var groups = stage.Kept.Sample.Select(task => (Task: task, Weight: stage.Kept.Stride))
            .Concat(stage.Running.Select(task => (Task: task, Weight: 1L)))
            .GroupBy(weighed => isFew ? $"Executor {weighed.Task.ExecutorId}" : "All executors");
        foreach (var group in groups.OrderBy(group => group.Key.Length).ThenBy(group => group.Key, StringComparer.Ordinal))
        {
            var load = new double[Buckets];
            foreach (var (task, weight) in group)
            {
                var (from, to) = ((task.Time.UtcTicks - _start) / width, (EndOf(task) - _start) / width);
                for (var bucket = Math.Max(0, (int)from); bucket < to && bucket < Buckets; bucket++)
                {
                    load[bucket] += weight * (Math.Min(to, bucket + 1) - Math.Max(from, bucket));
                }
            }

            var peak = Math.Max(load.Max(), 0.01);
            AddLabel(FormattableString.Invariant($"{group.Key}: tasks running at once, up to {(stage.Kept.Stride > 1 ? "about " : "")}{peak:0.#}"));
            _y += LoadHeight;
            _drawn.AddRange(load.Select((tasks, bucket) => H($"""
                <rect class="compute" x="{Span * bucket / Buckets}%" y="{_y - (LoadHeight * tasks / peak)}"
                  width="{0.8 * Span / Buckets}%" height="{LoadHeight * tasks / peak}"/>
                """)));
        }
    }

    private IEnumerable<Html> Axis()
    {
        var power = Math.Pow(10, Math.Floor(Math.Log10(Math.Max(1, _length / 6.0))));
        var step = (long)power * (_length / power <= 12 ? 2 : _length / power <= 30 ? 5 : 10);
        for (long ticks = 0; Share(ticks) < 94; ticks += step)
        {
            yield return H($"""
                <line class="grid" x1="{Share(ticks)}%" x2="{Share(ticks)}%" y1="{LabelHeight - 2}" y2="{_y + 20}"/>
                <text class="muted" x="{Share(ticks)}%" dx="4" y="{_y + 17}">{(ticks == 0 ? "0" : Format.Time(ticks))}</text>
                """);
        }
    }
}
