using Troupe.BlockStore;
using Troupe.Dashboard;
using Troupe.Hocon;
using Troupe.Scheduling;

namespace Troupe.Tests.Dashboard;

public sealed class RetentionTests
{
    private readonly ApplicationView _app = new(new Retention(Jobs: 3, Stages: 4, Tasks: 2000, Queries: 2, DeadExecutors: 1));
    private long _nextTask;

    [Fact]
    public void A_stage_of_100000_tasks_keeps_a_sample_with_exact_totals_and_ends_and_its_pages_stay_small()
    {
        var stage = RunJob(0, 100_000);

        var quartiles = stage.Kept.Quantiles(TaskField.InputBytes, [0, 0.5, 1])!;
        var page = Page("stages", "0");

        Assert.InRange(stage.AllTasks.Count(), 500, 2020);
        Assert.Equal((100_000, 5_000_050_000), (stage.Totals.Succeeded, stage.Totals[TaskField.InputBytes]));
        Assert.Equal((1, 100_000), (quartiles[0], quartiles[2]));
        Assert.InRange(quartiles[1], 45_000, 55_000);
        Assert.Contains(stage.AllTasks, task => task[TaskField.Partition] == 99_999);
        Assert.InRange(page.Length, 1, 150_000);
        Assert.Matches("tasks running at once.* The quartiles are from a sample of [0-9,]+ of its 100,000 tasks.* 1–100 of", Visitor.Words(page));
    }

    [Fact]
    public void Tasks_come_back_as_they_were_added_whenever_they_are_read()
    {
        var (random, list, added) = (new Random(9), new TaskList(), new List<TaskRecord>());
        long[] edges = [0, 127, 128, -1, long.MinValue, long.MaxValue];
        for (var n = 0; n < 20_000; n++)
        {
            added.Add(new TaskRecord(DateTimeOffset.UnixEpoch.AddTicks(random.NextInt64(long.MaxValue >> 4)))
            {
                ExecutorId = $"é{random.Next(300)}",
                Values = [.. Enumerable.Range(0, random.Next(40)).Select(_ => random.Next(4) == 0 ? edges[random.Next(6)] : random.NextInt64() >> n)],
                Failure = random.Next(5000) == 0 ? new TaskFailure($"{n}", null, null) : null,
            });
            list.Add(added[^1]);
            if (random.Next(4000) == 0)
            {
                Assert.Equal(added.Select(Spell), (n % 2 == 0 ? list.Read() : list.Scan()).Select(Spell));
            }
        }

        Assert.Equal(added.Select(Spell), list.Scan().Select(Spell));
        Assert.Equal(added.Select(Spell), list.Read().Select(Spell));

        static string Spell(TaskRecord task) => $"{task.Time:O} {task.ExecutorId} {task.Failure} {string.Join(',', task.Values)}";
    }

    [Fact]
    public void Only_so_many_events_and_tasks_are_put_aside_and_none_with_users_text()
    {
        var (events, tasks, run) = (new WaitingEvents(), new WaitingEvents(), new PackedTasks());
        while (run.Length < 100_000)
        {
            run.Add(new TaskRecord(default) { Values = [-1] });
        }

        Assert.InRange(Enumerable.Range(0, 100_000).Count(id => events.TryAdd(new JobEnded { JobId = id })), 1000, 10_000);
        Assert.InRange(Enumerable.Range(0, 1000).Count(_ => tasks.TryAdd(run)), 50, 100);
        Assert.Equal(Enumerable.Range(0, events.All.Count), events.All.Cast<JobEnded>().Select(ended => ended.JobId));
        Assert.False(new WaitingEvents().TryAdd(new JobEnded { Error = "Users' text" }));
    }

    [Fact]
    public void A_stages_totals_take_in_every_task_however_late_they_are_first_read()
    {
        var (dropped, unread) = (RunJob(0, 100), RunJob(1, 100));
        var watched = RunJob(2, 100, afterEach: stage => Assert.Equal(stage.Totals.Ended, stage.ByExecutor[""].Ended));
        var (thinned, _) = (RunJob(3, 3000), RunJob(4, 1));

        Assert.Equal((true, true), (dropped.IsDropped, thinned.Kept.Stride > 1));
        Assert.All([dropped, unread, watched], stage => Assert.Equal((100, 5050), (stage.Totals.Succeeded, stage.Totals[TaskField.InputBytes])));
        Assert.Equal((5050, 4_501_500), (unread.ByExecutor[""][TaskField.InputBytes], thinned.ByExecutor[""][TaskField.InputBytes]));
    }

    [Fact]
    public void A_dropped_stage_of_any_size_has_its_totals_and_keeps_no_more_than_a_few_tasks()
    {
        var stages = Enumerable.Range(1, 12).Select(tasks => RunJob(tasks, tasks)).ToList()[..8];

        Assert.All(stages, stage => Assert.True(stage is { IsDropped: true, Kept.SampleSize: <= 4 }));
        Assert.Equal([1, 2, 3, 4, 5, 6, 7, 8], stages.Select(stage => stage.Totals.Succeeded));
        Assert.Equal([1, 3, 6, 10, 15, 21, 28, 36], stages.Select(stage => stage.Totals[TaskField.InputBytes]));
    }

    [Fact]
    public void The_oldest_large_stage_is_thinned_first_and_a_small_one_never()
    {
        var (small, old, latest) = (RunJob(0, 50), RunJob(1, 1500), RunJob(2, 1000));

        Assert.Equal((1, 2, 1), (small.Kept.Stride, old.Kept.Stride, latest.Kept.Stride));
    }

    [Fact]
    public void Old_jobs_stages_queries_and_lost_executors_make_way_but_not_running_ones_and_totals_stay()
    {
        _app.Apply(new JobStarted { JobId = 0 });
        for (var id = 1; id <= 10; id++)
        {
            RunJob(id, 2);
            _app.Apply(new SqlStarted { ExecutionId = id });
            _app.Apply(new SqlEnded { ExecutionId = id });
            _app.Apply(new ExecutorAdded { ExecutorId = $"{id}" });
            _app.Apply(new ExecutorRemoved { ExecutorId = $"{id}", Time = DateTimeOffset.UnixEpoch.AddDays(id) });
        }

        Assert.Equal([0, 9, 10], _app.Jobs.Keys);
        Assert.Equal([7, 8, 9, 10], _app.Stages.All.Select(stage => stage.Id));
        Assert.Equal([9, 10], _app.Queries.Keys);
        Assert.Equal(["10"], _app.Executors.Keys);
        Assert.Equal((10, 20), (_app.CountJobs(Status.Succeeded), _app.Totals.Succeeded));
        Assert.Contains("Not shown: 8 jobs", Page("jobs"));
        Assert.Contains("data-live", Page("jobs", "0"));
    }

    [Fact]
    public void A_plan_of_any_depth_is_logged_and_drawn_in_part()
    {
        var plan = Enumerable.Range(1, 5000).Aggregate(new PlanNode(0, "Scan", "", []), (input, id) => new PlanNode(id, "Project", "", [input]));
        var (started, encoder) = (new SqlStarted { Plan = plan }, new EventEncoder());

        _app.Apply(started);
        encoder.Add(started);

        Assert.Contains("Only 150 operators are drawn", Page("sql", "0"));
        Assert.True(new EventDecoder().TryDecode(encoder.Lines.Written.ToArray(), out _));
    }

    [Fact]
    public void A_partition_that_is_computed_again_adds_no_rows_to_its_query_and_no_task_to_its_job()
    {
        var (stage, scan) = (new StageInfo(0, "Scan", 3, [], 0, []), new PlanNode(0, "Scan", "", []));
        _app.Apply(new SqlStarted { Plan = scan });
        _app.Apply(new JobStarted { Stages = [stage], SqlExecutionId = 0 });
        foreach (var (attempt, tasks) in new[] { (0, 3), (1, 2) })
        {
            _app.Apply(new StageStarted { Stage = stage, Attempt = attempt, Tasks = tasks });
            for (var partition = 0; partition < tasks; partition++)
            {
                var metrics = new TaskMetrics { Nodes = [new NodeMetrics { Rows = 10 }] };
                _app.Apply(TaskRecord.Of(new TaskEnded { TaskId = ++_nextTask, StageAttempt = attempt, PartitionId = partition, Metrics = metrics }));
            }

            _app.Apply(new StageEnded { Attempt = attempt, Succeeded = true });
        }

        Assert.Equal(30, _app.Queries[0].TotalsOf(scan)!.Rows);
        Assert.Contains("Tasks 3 of 3", Visitor.Words(Page("jobs", "0")));
    }

    private string Page(params string[] path) =>
        (string)new ApplicationPages(_app, new Request(path, Array.Empty<string>().ToLookup(name => name)), "").Show(path).Body;

    /// <summary>A job of one stage, whose nth task reads n bytes and takes n microseconds.</summary>
    private StageView RunJob(int id, int tasks, Action<StageView>? afterEach = null)
    {
        var (stage, now) = (new StageInfo(id, "Map", tasks, [], null, []), DateTimeOffset.UtcNow);
        _app.Apply(new JobStarted { JobId = id, Stages = [stage] });
        _app.Apply(new StageStarted { Time = now, JobId = id, Stage = stage, Tasks = tasks });
        for (var n = 1; n <= tasks; n++)
        {
            _app.Apply(TaskRecord.Of(new TaskEnded
            {
                TaskId = _nextTask++,
                StageId = id,
                PartitionId = n - 1,
                LaunchTime = now,
                FinishTime = now = now.AddMicroseconds(n),
                Metrics = new TaskMetrics { InputBytes = n },
            }));
            afterEach?.Invoke(_app.Stages.Latest(id)!);
        }

        _app.Apply(new StageEnded { StageId = id, Succeeded = true });
        _app.Apply(new JobEnded { JobId = id });
        return _app.Stages.Latest(id)!;
    }
}
