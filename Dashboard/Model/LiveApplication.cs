using Troupe.Hocon;

namespace Troupe.Dashboard;

/// <summary>
/// The view of the application in this process. Events are only put aside until someone looks or many have gathered, so a short
/// application that nobody looks at never builds the view, nor loads the code that would.
/// </summary>
internal sealed class LiveApplication(TroupeSettings settings, Retention keep)
{
    private readonly Lock _gate = new();
    private WaitingEvents? _waiting = new();
    private ApplicationView? _view;

    public void Add(TroupeEvent happened)
    {
        lock (_gate)
        {
            if (_waiting?.TryAdd(happened) is not true)
            {
                CatchUp().Apply(happened);
            }
        }
    }

    public T Read<T>(Func<ApplicationView, T> read)
    {
        lock (_gate)
        {
            return read(CatchUp());
        }
    }

    private ApplicationView CatchUp()
    {
        if (_view is null)
        {
            (var waiting, _waiting, _view) = (_waiting!, null, new ApplicationView(keep) { Settings = SettingsListed.Of(settings) });
            foreach (var happened in waiting.All)
            {
                _view.Apply(happened);
            }
        }

        return _view;
    }
}
