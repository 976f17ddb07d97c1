using System.Text;
using Troupe.Dashboard;
using Troupe.Hocon;
using Troupe.Scheduling;

namespace Troupe.Tests.Dashboard;

public sealed class CompactionTests
{
    private static readonly long[] Edges = [0, 9, 10, 127, 128, -1, long.MinValue, long.MaxValue];

    [Fact]
    public void Every_end_is_passed_in_order_and_a_start_only_if_its_task_still_runs()
    {
        var (random, passed, wanted, running) = (new Random(4), new List<TroupeEvent>(), new List<TroupeEvent>(), new List<long>());
        var compactor = new TaskCompactor(passed.Add);
        for (var id = 0; id < 20_000; id++)
        {
            running.Add(id);
            compactor.Add(new TaskStarted { TaskId = id });
            while (running.Count > 300 + random.Next(300))
            {
                var ended = Ended(running[random.Next(running.Count)], random);
                running.Remove(ended.TaskId);
                compactor.Add(ended);
                wanted.Add(TaskRecord.Of(ended));
            }

            if (random.Next(3000) == 0)
            {
                wanted.Add(new JobEnded { JobId = id });
                compactor.Add(wanted[^1]);
            }
        }

        compactor.Add(new StageEnded());

        var events = passed.SelectMany(Unpack).ToList();
        Assert.Equal(wanted.Select(Spell), events.Take(wanted.Count).Select(Spell));
        Assert.Equal(running, events[wanted.Count..^1].Cast<TaskRecord>().Where(task => task.Status == Status.Running).Select(task => task.Id).Order());
        Assert.IsType<StageEnded>(events[^1]);
        Assert.InRange(passed.OfType<PackedTasks>().Max(run => run.Length), 1000, 10_000);
    }

    [Fact]
    public void Packed_tasks_are_logged_as_one_line_each_that_reads_back_the_same()
    {
        var (random, encoder, run, tasks) = (new Random(5), new EventEncoder(), new PackedTasks(), new List<TaskRecord>());
        for (var time = DateTimeOffset.MinValue; tasks.Count < 5000; time = time.AddTicks(random.NextInt64(1L << random.Next(50))))
        {
            tasks.Add(new TaskRecord(random.Next(50) == 0 ? DateTimeOffset.MaxValue : time)
            {
                ExecutorId = random.Next(3) == 0 ? $"\"é\\\n{random.Next(3)}" : "",
                Values = [.. Enumerable.Range(0, random.Next(TaskRecord.Fields + 1)).Select(_ => Edges[random.Next(Edges.Length)])],
            });
            run.Add(tasks[^1]);
            if (random.Next(100) == 0)
            {
                encoder.Add(run.Take());
            }
        }

        encoder.Add(run);

        var lines = Encoding.UTF8.GetString(encoder.Lines.Written).Split('\n')[..^1];
        var read = lines.Select(line => new EventDecoder().TryDecode(Encoding.UTF8.GetBytes(line), out var happened) ? Spell(happened!) : line);
        Assert.Equal(tasks.Select(Spell), read);
    }

    [Fact]
    public void Text_is_escaped_and_redacted_however_often_it_is_logged()
    {
        var (random, encoder, decoder) = (new Random(6), new EventEncoder(), new EventDecoder());
        for (var i = 0; i < 10_000; i++)
        {
            var name = $"\"é\n{random.Next(2000)}{new string('x', random.Next(2) * 300)} password=";
            encoder.Lines.Clear();
            encoder.Add(new JobStarted { Name = name + "hunter2" });

            Assert.True(decoder.TryDecode(encoder.Lines.Written.ToArray(), out var read));
            Assert.Equal(name + Secrets.Redacted, Assert.IsType<JobStarted>(read).Name);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(5000)]
    public void A_watcher_catches_up_after_the_last_event_with_no_flush(int events)
    {
        using var bus = new ListenerBus(TroupeSettings.Load("local").Log);
        var watcher = new Counter(events);
        bus.Watch(watcher);
        for (var i = 0; i < events; i++)
        {
            bus.Publish(new TaskStarted());
        }

        Assert.True(SpinWait.SpinUntil(() => watcher.HasAll, TimeSpan.FromMinutes(1)));
    }

    private static TaskEnded Ended(long id, Random random) => new()
    {
        TaskId = id,
        ExecutorId = $"{random.Next(3)}",
        LaunchTime = DateTimeOffset.UnixEpoch.AddTicks(random.Next()),
        Error = random.Next(2000) == 0 ? $"{id}" : null,
        Metrics = new TaskMetrics { InputBytes = random.Next(), UdfTime = TimeSpan.FromTicks(random.Next(2)), Nodes = random.Next(2000) == 0 ? [] : null },
    };

    private static IEnumerable<TroupeEvent> Unpack(TroupeEvent happened) => happened is PackedTasks run ? run.Unpack() : new[] { happened };

    private static string Spell(TroupeEvent happened) => happened is TaskRecord task
        ? $"{task.Time:O} {task.ExecutorId} {task.Failure} {task.Nodes?.Count} {string.Join(',', task.Values)}"
        : $"job {((JobEnded)happened).JobId}";

    private sealed class Counter(int wanted) : IWatcher
    {
        private int _told;
        private volatile bool _hasAll;

        public bool HasAll => _hasAll;

        public void OnEvent(TroupeEvent happened) => _told++;

        public void OnCaughtUp() => _hasAll = _told == wanted;
    }
}
