using System.Runtime.CompilerServices;
using Troupe.Hocon;

namespace Troupe.Dashboard;

/// <summary>A set of pages. Several threads may ask at once.</summary>
internal interface ISite
{
    /// <exception cref="RefusedException">The request is wrong, or asks for what is not there.</exception>
    Reply Answer(Request request);
}

/// <summary>Holds a port at once, and loads the web server only when the first connection comes.</summary>
internal sealed class WebServer : IDisposable
{
    private const string Category = "Troupe.Dashboard";

    private readonly TroupeSettings _settings;
    private readonly ListeningPort _port;
    private readonly TaskCompletionSource<ISite?> _site = new();
    private readonly Lock _gate = new();
    private Action? _stop;
    private bool _isWaiting = true;
    private volatile bool _isDisposed;

    private WebServer(TroupeSettings settings, ListeningPort port)
    {
        (_settings, _port) = (settings, port);
        var host = settings.Ui.Host is "0.0.0.0" or "::" ? Environment.MachineName : settings.Ui.Host;
        Address = $"http://{(host.Contains(':') ? $"[{host}]" : host)}:{port.Number}";
        new Thread(Run) { IsBackground = true, Name = "troupe-dashboard" }.UnsafeStart();
    }

    public string Address { get; }

    /// <summary>Listens on a port or the next free one. If none can be had, it says that and gives null.</summary>
    public static WebServer? Open(TroupeSettings settings, int first, string portSetting)
    {
        var last = first == 0 ? 0 : Math.Min(ushort.MaxValue, first + settings.Ui.PortRetries);
        for (var number = first; number <= last; number++)
        {
            if (ListeningPort.TryOpen(settings.Ui.Host, number) is { } port)
            {
                return new WebServer(settings, port);
            }
        }

        settings.Log.Write(Severity.Warning, Category,
            $"There is no dashboard, because no port from {first} to {last} can be opened on {settings.Ui.Host}. "
            + $"Set troupe.{portSetting} or troupe.ui.bindHost.");
        return null;
    }

    /// <summary>Says where it is, and answers the connections that have queued and those to come.</summary>
    public WebServer Show(ISite site)
    {
        _site.SetResult(site);
        _settings.Log.Write(Severity.Information, Category, "The dashboard is at " + Address);
        return this;
    }

    public void Dispose()
    {
        lock (_gate)
        {
            if (_isWaiting && !_isDisposed)
            {
                _isDisposed = true;
                _port.Interrupt();
            }

            _stop?.Invoke();
            _stop = null;
        }

        _site.TrySetResult(null);
    }

    private void Run()
    {
        while (!_isDisposed && !_port.Wait())
        {
            // The wait has a limit only in case an interruption is missed.
        }

        var site = _site.Task.Result;
        lock (_gate)
        {
            _isWaiting = false;
            if (_isDisposed || site is null)
            {
                _port.Close();
                return;
            }

            try
            {
                Serve(site);
            }
            catch (Exception cause)
            {
                _settings.Log.Write(Severity.Warning, Category, $"The dashboard could not start: {cause.Message}");
            }
        }
    }

    /// <summary>It is a method of its own so that ASP.NET Core is not loaded to compile its caller.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Serve(ISite site) => _stop = new KestrelHost(_port.HandOver(), new Gate(_settings.Ui, _port.Number), site).Dispose;
}
