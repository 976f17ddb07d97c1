using Troupe.Actors;
using Troupe.Hocon;
using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>
/// What a driver shows of its application, all of it made from events: its pages, its event log and its metrics. Their first use loads
/// code for tens of milliseconds, so they are prepared on another core while the application's actor system starts.
/// </summary>
internal sealed class DriverDashboard : IWatcher, IDisposable
{
    private readonly TroupeSettings _settings;
    private readonly TaskCompactor _tasks;
    private readonly TaskCompletionSource _prepared = new();
    private LiveApplication? _live;
    private WebServer? _server;
    private EventLogWriter? _log;
    private volatile Meters? _meters;

    public DriverDashboard(TroupeSettings settings) => (_settings, _tasks) = (settings, new TaskCompactor(Pass));

    public string? Address => _server?.Address;

    /// <summary>Does all that needs no application. It must be called once, on any thread, and leaves any failure for <see cref="Show"/>.</summary>
    public void Prepare()
    {
        try
        {
            if (_settings.Ui.IsEnabled || _settings.Ui.IsMetered)
            {
                PrepareView(_settings.Ui);
            }

            _log = _settings.Ui.EventLogFolder is { } folder ? new EventLogWriter(folder, _settings) : null;
            _prepared.SetResult();
        }
        catch (Exception cause)
        {
            _prepared.SetException(cause);
        }
    }

    /// <exception cref="TroupeException">An event log is wanted, and cannot be made.</exception>
    public void Show(Application application)
    {
        _prepared.Task.GetAwaiter().GetResult();
        _log?.Open(application.Id);
        if (_settings.Log is ITroupeListener activity)
        {
            application.Services.Listeners.Watch(activity);
        }

        if (_live is not null || _log is not null)
        {
            application.Services.Listeners.Watch(this);
        }

        _server?.Show(new DriverSite(application, _live!));
    }

    public void OnEvent(TroupeEvent happened)
    {
        _tasks.Add(happened);
        if (happened is ApplicationStarted started && _settings.Ui.IsMetered)
        {
            _meters = new Meters(started, _live!);
        }

        _meters?.Record(happened);
    }

    public void OnCaughtUp()
    {
        _tasks.PassAll();
        _log?.Write();
    }

    public void Dispose()
    {
        _prepared.Task.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        _server?.Dispose();
        _log?.Dispose();
        _meters?.Dispose();
    }

    private void PrepareView(UiSettings ui)
    {
        _live = new LiveApplication(_settings, ui.IsEnabled ? ui.Keep : Retention.Least);
        _server = ui.IsEnabled ? WebServer.Open(_settings, ui.Port, "ui.port") : null;
        Rehearsal.Play(new LiveApplication(_settings, ui.Keep).Add);
        if (ui.IsMetered)
        {
            Meters.WarmUp(_live);
        }

        // The console takes milliseconds to start, and the address may be the first thing printed.
        _ = Console.Error;
    }

    /// <summary>The log comes first, because the view takes a task's counts for its query out of its record.</summary>
    private void Pass(TroupeEvent happened)
    {
        _log?.Add(happened);
        _live?.Add(happened);
    }
}
