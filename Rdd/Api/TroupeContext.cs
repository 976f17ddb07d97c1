using System.Diagnostics;
using Akka.Actor;
using Microsoft.Extensions.Logging;
using Troupe.Actors;
using Troupe.BlockStore;
using Troupe.Dashboard;
using Troupe.Hocon;
using Troupe.Rdd;
using Troupe.Scheduling;

namespace Troupe;

/// <summary>An application: its driver, its executors, and the source of its RDDs. Any number of threads may use it at once.</summary>
[DriverOnly("The context can be used only on the driver. Make RDDs and run actions outside the lambda.")]
public sealed partial class TroupeContext : IDisposable
{
    private int _nextId = -1;
    private int _queries;
    private int _disposed;

    internal TroupeContext(string appName, TroupeSettings settings)
    {
        AppName = appName;
        Dashboard = new DriverDashboard(settings);
        WarmUp.Start(settings, Dashboard.Prepare);
        try
        {
            Dashboard.Show(Application = new Application(settings, appName));
        }
        catch
        {
            Application?.Dispose();
            Dashboard.Dispose();
            throw;
        }

        if (settings.Findings.IsEnabled)
        {
            Events.Watch(new Advisor(settings.Findings, Events.Publish, text => settings.Log.Write(Severity.Warning, "Troupe.Findings", text.TrimEnd())));
        }

        Jobs = new JobRunner(Application, this);
        Interruption = new Interruption(settings.HandleSignals, Abandon);
    }

    /// <summary>The application's name.</summary>
    public string AppName { get; }

    /// <summary>The application's id, by which the JSON API, the event log and a master know it.</summary>
    public string ApplicationId => Application.Id;

    /// <summary>The address of the dashboard, such as <c>http://127.0.0.1:4040</c>, or null if it is turned off or has no port.</summary>
    public string? UiWebUrl => Dashboard.Address;

    /// <summary>How many partitions <see cref="Parallelize"/> makes by default: the cores, unless <c>troupe.default.parallelism</c> is set.</summary>
    public int DefaultParallelism => Settings.Parallelism ?? Application.Cores;

    /// <summary>The driver's actor system, in which an application may start actors of its own.</summary>
    public ActorSystem ActorSystem => Application.System;

    /// <summary>The driver, which takes <see cref="RunJob{T}"/> and <see cref="CancelJob"/> from actors in this process.</summary>
    public IActorRef Driver => Application.Driver;

    internal Application Application { get; }

    internal TroupeSettings Settings => Application.Settings;

    internal DriverDashboard Dashboard { get; }

    internal JobRunner Jobs { get; }

    internal ListenerBus Events => Application.Services.Listeners;

    internal CallSites CallSites { get; } = new();

    internal Cleaner Cleaner { get; } = new();

    internal TallyRegistry Tallies { get; } = new();

    internal Checkpoints Checkpoints { get; } = new();

    internal OpenOutputs Outputs { get; } = new();

    internal Interruption Interruption { get; }

    /// <summary>Starts an application. Under <c>local-cluster</c> and <c>troupe://</c> it returns once the first executors have joined.</summary>
    /// <param name="appName">Its name.</param>
    /// <param name="master"><c>local</c>, <c>local[N]</c>, <c>local[*]</c> (the default), <c>local-cluster[executors,cores,megabytes]</c>,
    /// <c>troupe://host:port[,host:port]</c> or <c>external</c>. Leave it out to let <c>troupe submit</c> choose.</param>
    /// <param name="hocon">Settings, such as <c>troupe.task.maxFailures = 2</c>.</param>
    /// <param name="loggerFactory">Takes the driver's log, and Akka's, in place of standard error.</param>
    /// <exception cref="TroupeException">The master URL or a setting is wrong, or the executors cannot start.</exception>
    public static TroupeContext Create(string appName, string? master = null, string? hocon = null, ILoggerFactory? loggerFactory = null)
    {
        ArgumentNullException.ThrowIfNull(appName);
        var settings = TroupeSettings.Load(master, hocon);
        settings.Log = loggerFactory is null ? settings.Log : new FactoryLog(loggerFactory);
        return new TroupeContext(appName, settings);
    }

    /// <summary>Sends a read-only value to each executor once, when a task there first needs it.</summary>
    public Broadcast<T> Broadcast<T>(T value) => new(this, value);

    /// <summary>Makes a counter that tasks add to and the driver reads.</summary>
    public LongAccumulator LongAccumulator(string? name = null) => new(this, name);

    /// <summary>Makes a sum that tasks add to and the driver reads.</summary>
    public DoubleAccumulator DoubleAccumulator(string? name = null) => new(this, name);

    /// <summary>Makes a list that tasks add to and the driver reads.</summary>
    public CollectionAccumulator<T> CollectionAccumulator<T>(string? name = null) => new(this, name);

    /// <summary>Makes an accumulator of your own. <paramref name="add"/> and <paramref name="merge"/> may change and return their first argument.</summary>
    public Accumulator<TInput, TValue> Accumulator<TInput, TValue>(
        Func<TValue> zero, Func<TValue, TInput, TValue> add, Func<TValue, TValue, TValue> merge, string? name = null) => new(this, zero, add, merge, name);

    /// <summary>Puts the jobs that this thread or async flow starts in a group, until the result is disposed or the group is set again.</summary>
    public IDisposable SetJobGroup(string? groupId) => Change(JobProperties.Current with { Group = groupId });

    /// <summary>
    /// Puts the jobs that this thread or async flow starts in a pool of the FAIR scheduler, until the result is disposed or the pool
    /// is set again.
    /// </summary>
    public IDisposable SetSchedulerPool(string? pool) => Change(JobProperties.Current with { Pool = pool });

    /// <summary>Cancels the running jobs of a group. Their actions throw <see cref="OperationCanceledException"/>.</summary>
    public void CancelJobGroup(string groupId) => Jobs.Cancel(group => group == groupId, $"The job group '{groupId}' was cancelled.");

    /// <summary>Cancels every running job.</summary>
    public void CancelAllJobs() => Jobs.Cancel(_ => true, "All jobs were cancelled.");

    /// <summary>Sets the folder for <see cref="Rdd{T}.Checkpoint"/>, which every executor must be able to reach.</summary>
    public void SetCheckpointDir(string directory) => Checkpoints.Use(directory, Settings);

    /// <summary>Adds a listener. It is first told of the executors that are already there.</summary>
    public void AddListener(ITroupeListener listener) => Events.Add(listener ?? throw new ArgumentNullException(nameof(listener)));

    /// <summary>Removes a listener.</summary>
    public void RemoveListener(ITroupeListener listener) => Events.Remove(listener);

    /// <summary>Waits until the listeners have had every event of the jobs that have ended, and says whether they did in time.</summary>
    public bool WaitForListeners(TimeSpan timeout) => Events.Flush(timeout);

    /// <summary>Cancels the running jobs, ends the executors, and removes all temporary files.</summary>
    public void Dispose()
    {
        if (Interlocked.Exchange(ref _disposed, 1) == 0)
        {
            Abandon("The context was stopped.");
            Interruption.Dispose();
            Application.Dispose();
            Dashboard.Dispose();
        }
    }

    /// <summary>An id for a dataset, shuffle, broadcast or accumulator.</summary>
    internal int NextId() => Interlocked.Increment(ref _nextId);

    internal int NextQueryId() => Interlocked.Increment(ref _queries) - 1;

    /// <summary>Tells the listeners of a listing or an inference that began at a <see cref="Stopwatch"/> timestamp.</summary>
    internal void Examined(InputWork work, string path, int files, long bytes, long started) => Events.Publish(new InputExamined
    {
        Work = work,
        Path = path,
        Files = files,
        Bytes = bytes,
        Duration = Stopwatch.GetElapsedTime(started),
        Source = JobProperties.Current.Sql?.Source ?? CallSites.Find(nameof(Examined), kind: path),
    });

    internal void EnsureOnDriver()
    {
        ObjectDisposedException.ThrowIf(_disposed != 0, this);
        if (TaskContext.Running is not null)
        {
            throw new TroupeException("An RDD or the context cannot be used inside another RDD's lambda. Use a join or a broadcast instead.");
        }
    }

    /// <summary>Has every executor drop the blocks of a dataset or broadcast. The result ends when they have, or the application stops.</summary>
    internal Task RemoveBlocks(BlockKind kind, int owner, bool blocking)
    {
        if (kind == BlockKind.Cached)
        {
            Driver.Tell(new DatasetUnpersisted(owner), ActorRefs.NoSender);
        }

        var removal = Application.Stopped.IsCancellationRequested ? Task.CompletedTask : RemoveAsync();
        if (blocking)
        {
            removal.GetAwaiter().GetResult();
        }

        return removal;

        async Task RemoveAsync() =>
            await ((Task)Driver.Ask<Acknowledged>(new RemoveBlocks(kind, owner), Application.Stopped))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private Restorer Change(JobProperties properties)
    {
        EnsureOnDriver();
        var before = JobProperties.Current;
        JobProperties.Current = properties;
        return new Restorer(() => JobProperties.Current = before);
    }

    private void Abandon(string reason)
    {
        Application.Abandon(reason);
        Outputs.Dispose();
        Checkpoints.Dispose();
    }
}
