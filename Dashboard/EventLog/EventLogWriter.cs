using Troupe.Hocon;
using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>Writes an application's events to a file of its own. The lock that it holds on the file tells readers that the application lives.</summary>
internal sealed class EventLogWriter : IDisposable
{
    private const int MostUnwritten = 32 << 10;

    private static readonly TimeSpan MemoryInterval = TimeSpan.FromSeconds(10);

    private readonly string _folder;
    private readonly TroupeSettings _settings;
    private readonly EventEncoder _encoder = new();
    private readonly Dictionary<string, MemoryMeasured> _memory = [];
    private readonly Lock _closing = new();
    private readonly byte[] _settingsLine;
    private FileStream? _file;
    private volatile string? _crash;

    /// <summary>Does all that can be done before the application has an id.</summary>
    public EventLogWriter(string folder, TroupeSettings settings)
    {
        (_folder, _settings) = (folder, settings);
        _encoder.Add(SettingsListed.Of(settings));
        _settingsLine = _encoder.Lines.Written.ToArray();
        Rehearsal.Play(_encoder.Add);
        _encoder.Lines.Clear();
        _encoder.AddHeader();
    }

    /// <exception cref="TroupeException">The file cannot be made.</exception>
    public void Open(string appId)
    {
        try
        {
            Directory.CreateDirectory(_folder);
            _file = Create(Path.Join(_folder, appId));
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new TroupeException($"Cannot write an event log in '{_folder}': {cause.Message} Set troupe.eventLog.dir to a writable folder.");
        }

        AppDomain.CurrentDomain.UnhandledException += OnCrash;
    }

    /// <summary>Adds an event that has been through a <see cref="TaskCompactor"/>.</summary>
    public void Add(TroupeEvent happened)
    {
        if (_file is null || (happened is not PackedTasks && !IsLogged(happened)))
        {
            return;
        }

        _encoder.Add(happened is ApplicationEnded && _crash is { } error ? new ApplicationCrashed { Error = error } : happened);
        if (happened is ApplicationStarted)
        {
            _encoder.Lines.Add(_settingsLine);
        }
        else if (happened is ExecutorRemoved removed)
        {
            _memory.Remove(removed.ExecutorId);
        }
        else if (happened is ApplicationEnded)
        {
            Write();
            Dispose();
        }
        else if (_encoder.Lines.Length > MostUnwritten)
        {
            Write();
        }
    }

    /// <summary>Hands the lines so far to the system, which keeps them however the process ends.</summary>
    public void Write()
    {
        try
        {
            lock (_closing)
            {
                if (_encoder.Lines.Length > 0)
                {
                    _file?.Write(_encoder.Lines.Written);
                }
            }
        }
        catch (IOException cause)
        {
            _settings.Log.Write(Severity.Warning, "Troupe.Dashboard", $"The event log cannot be written, and ends here: {cause.Message}");
            Dispose();
        }

        _encoder.Lines.Clear();
    }

    public void Dispose()
    {
        AppDomain.CurrentDomain.UnhandledException -= OnCrash;
        lock (_closing)
        {
            _file?.Dispose();
            _file = null;
        }
    }

    /// <summary>A supervised driver keeps its id when it is started again, and each start has its own log.</summary>
    private static FileStream Create(string stem)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, Share = FileShare.Read, BufferSize = 0 };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.GroupRead;
        }

        for (var start = 1; ; start++)
        {
            var path = (start == 1 ? stem : $"{stem}_{start}") + EventFormat.Extension;
            try
            {
                return new FileStream(path, options);
            }
            catch (IOException) when (File.Exists(path))
            {
                // The next number may be free.
            }
        }
    }

    private bool IsLogged(TroupeEvent happened) =>
        happened is MemoryMeasured measured ? IsNews(measured) : Array.IndexOf(EventFormat.Kinds, happened.GetType()) >= 0;

    /// <summary>Every heartbeat would fill a disk in the end, so one is logged only now and then, or when memory has grown by a quarter.</summary>
    private bool IsNews(MemoryMeasured measured)
    {
        var now = measured.Memory;
        var isNews = !_memory.TryGetValue(measured.ExecutorId, out var last) || measured.Time - last.Time > MemoryInterval
            || now.Heap > last.Memory.Heap * 1.25 || now.Execution > last.Memory.Execution * 1.25 || now.Storage > last.Memory.Storage * 1.25;
        if (isNews)
        {
            _memory[measured.ExecutorId] = measured;
        }

        return isNews;
    }

    private void OnCrash(object sender, UnhandledExceptionEventArgs crash) => _crash = crash.ExceptionObject.ToString();
}
