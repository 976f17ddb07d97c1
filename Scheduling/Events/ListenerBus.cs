using System.Diagnostics;
using Troupe.Hocon;

namespace Troupe.Scheduling;

/// <summary>A watcher that gathers what it is told, and finishes its work on it now and then.</summary>
internal interface IWatcher : ITroupeListener
{
    /// <summary>Is called some ten times a second while there are events, after the last of them, and before a flush ends.</summary>
    void OnCaughtUp();
}

/// <summary>
/// Hands events to the engine's watchers on a thread of its own, and from there to the <see cref="ListenerThread"/> of users' listeners.
/// Waking a thread costs as much as a small task, so it is woken at once only for users' listeners: watchers get events in batches.
/// </summary>
internal sealed class ListenerBus(EngineLog log) : IDisposable
{
    public const string Category = "Troupe.Listeners";

    /// <summary>Past this backlog, task events are dropped to bound the driver's memory.</summary>
    private const int MostBacklog = 200_000;

    /// <summary>A batch goes early at this size, while its events are still in the processor's cache and have outlived no collection.</summary>
    private const int FullBatch = 512;

    private static readonly TimeSpan BatchInterval = TimeSpan.FromMilliseconds(100);

    private readonly object _gate = new();

    /// <summary>What a listener that is added late is told first: the application's start, and the executors that are there.</summary>
    private readonly List<TroupeEvent> _standing = [];
    private readonly Queue<TroupeEvent> _consequences = [];
    private readonly List<ITroupeListener> _listeners = [];

    /// <summary>The listeners and watchers as of the event being delivered. Only the bus's thread touches it.</summary>
    private readonly List<Told> _told = [];

    /// <summary>Events, and between them actions that change the listeners or end a flush.</summary>
    private List<object> _backlog = [];
    private Thread? _thread;
    private ListenerThread? _users;
    private long _caughtUpAt;
    private bool _isIdle;
    private bool _isUrgent;
    private bool _isDisposed;

    /// <summary>Whether anything has ever listened, so that an event that is costly to make is worth it.</summary>
    public bool IsHeard => _thread is not null;

    /// <summary>Adds a user's listener, which is told of public events as they happen.</summary>
    public void Add(ITroupeListener listener) => Add(listener, seesAll: false);

    /// <summary>Adds one of the engine's own, which is told of every event, a moment later.</summary>
    public void Watch(ITroupeListener watcher) => Add(watcher, seesAll: true);

    public void Remove(ITroupeListener listener)
    {
        lock (_gate)
        {
            _listeners.Remove(listener);
            Enqueue(() => _told.Remove(_told.Find(told => told.Listener.Equals(listener))!));
        }
    }

    /// <summary>Publishes an event. One that a watcher publishes comes straight after the event that it was handling.</summary>
    public void Publish(TroupeEvent happened)
    {
        if (_thread == Thread.CurrentThread)
        {
            _consequences.Enqueue(happened);
            return;
        }

        lock (_gate)
        {
            if (happened is ApplicationStarted or ExecutorAdded)
            {
                _standing.Insert(happened is ApplicationStarted ? 0 : _standing.Count, happened);
            }
            else if (happened is ExecutorRemoved removed)
            {
                _standing.RemoveAll(standing => (standing as ExecutorAdded)?.ExecutorId == removed.ExecutorId);
            }

            if (_backlog.Count < MostBacklog || happened is not TaskEvent)
            {
                Enqueue(happened, isUrgent: _listeners.Count > 0 || _backlog.Count >= FullBatch);
            }
        }
    }

    /// <summary>Waits until the watchers and listeners have had every event so far.</summary>
    public bool Flush(TimeSpan patience) => Flush(patience, _users is { IsCurrent: false } ? _users : null);

    /// <summary>Waits for the engine's watchers alone.</summary>
    public bool FlushWatchers(TimeSpan patience) => Flush(patience, null);

    public void Dispose()
    {
        Flush(TimeSpan.FromSeconds(5));
        lock (_gate)
        {
            _isDisposed = true;
            Monitor.Pulse(_gate);
        }
    }

    private bool Flush(TimeSpan patience, ListenerThread? users)
    {
        var reached = new TaskCompletionSource();
        lock (_gate)
        {
            if (_thread is null || _thread == Thread.CurrentThread || _isDisposed)
            {
                return true;
            }

            Enqueue(users is null ? reached.SetResult : () => users.Post(reached.SetResult));
        }

        return reached.Task.Wait(patience);
    }

    private void Tell(ITroupeListener listener, bool seesAll, TroupeEvent happened)
    {
        if (seesAll)
        {
            Call(listener, happened);
        }
        else if (happened is not EngineEvent)
        {
            Relay(listener, happened);
        }
    }

    /// <summary>It is a method of its own so that no closure is made for a watcher.</summary>
    private void Relay(ITroupeListener listener, TroupeEvent happened) => _users!.Post(() => Call(listener, happened), mayDrop: happened is TaskEvent);

    private void Call(ITroupeListener listener, TroupeEvent happened)
    {
        try
        {
            listener.OnEvent(happened);
        }
        catch (Exception cause)
        {
            log.Write(Severity.Error, Category, $"The listener {listener.GetType().Name} failed on {happened.GetType().Name}:", cause);
        }
    }

    private void Add(ITroupeListener listener, bool seesAll)
    {
        lock (_gate)
        {
            if (_thread is null)
            {
                _thread = new Thread(Deliver) { IsBackground = true, Name = "troupe-events" };
                _thread.UnsafeStart();
            }

            if (!seesAll && !_isDisposed)
            {
                _users ??= new ListenerThread(log);
                _listeners.Add(listener);
            }

            var standing = _standing.ToArray();
            Enqueue(() =>
            {
                _told.Add(new Told(listener, seesAll));
                Array.ForEach(standing, happened => Tell(listener, seesAll, happened));
            });
        }
    }

    private void Enqueue(Action action) => Enqueue(action, isUrgent: true);

    private void Enqueue(object delivery, bool isUrgent)
    {
        if (_thread is not null && !_isDisposed)
        {
            _backlog.Add(delivery);
            if (_isIdle || (isUrgent && !_isUrgent))
            {
                (_isIdle, _isUrgent) = (false, _isUrgent || isUrgent);
                Monitor.Pulse(_gate);
            }
        }
    }

    private void Deliver()
    {
        var isBehind = false;
        for (var batch = NextBatch([], isBehind); batch is not null; batch = NextBatch(batch, isBehind))
        {
            foreach (var delivery in batch)
            {
                if (delivery is Action action)
                {
                    CatchUp();
                    action();
                }

                for (var happened = delivery as TroupeEvent; happened is not null || _consequences.TryDequeue(out happened); happened = null)
                {
                    foreach (var (listener, seesAll) in _told)
                    {
                        Tell(listener, seesAll, happened);
                    }
                }
            }

            isBehind = Stopwatch.GetElapsedTime(_caughtUpAt) < BatchInterval;
            if (!isBehind)
            {
                CatchUp();
            }
        }

        CatchUp();
        _users?.Finish();
    }

    private void CatchUp()
    {
        _caughtUpAt = Stopwatch.GetTimestamp();
        foreach (var (listener, _) in _told)
        {
            try
            {
                (listener as IWatcher)?.OnCaughtUp();
            }
            catch (Exception cause)
            {
                log.Write(Severity.Error, Category, $"The listener {listener.GetType().Name} failed:", cause);
            }
        }
    }

    /// <summary>
    /// Waits for deliveries, and gives the spent list in exchange. If the watchers have yet to catch up, it waits for one interval at most,
    /// and the batch may be empty. There is none once the bus is disposed.
    /// </summary>
    private List<object>? NextBatch(List<object> spent, bool isBehind)
    {
        spent.Clear();
        lock (_gate)
        {
            while (_backlog.Count == 0 && !_isDisposed && !isBehind)
            {
                _isIdle = true;
                Monitor.Wait(_gate);
            }

            if (!_isUrgent && !_isDisposed)
            {
                Monitor.Wait(_gate, BatchInterval);
            }

            (spent, _backlog, _isUrgent) = (_backlog, spent, false);
            return spent.Count == 0 && _isDisposed ? null : spent;
        }
    }

    private sealed record Told(ITroupeListener Listener, bool SeesAll);
}
