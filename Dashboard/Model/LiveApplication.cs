namespace Troupe.Dashboard;

/// <summary>The view of the application in this process. One thread adds events, a batch under one lock, and any thread may read.</summary>
internal sealed class LiveApplication(ApplicationView view)
{
    private const int MostWaiting = 256;

    private readonly Lock _gate = new();
    private readonly Queue<TroupeEvent> _waiting = new();

    /// <summary>Adds an event, which readers see after the next <see cref="CatchUp"/> at the latest.</summary>
    public void Add(TroupeEvent happened)
    {
        _waiting.Enqueue(happened);
        if (_waiting.Count >= MostWaiting)
        {
            CatchUp();
        }
    }

    public void CatchUp()
    {
        lock (_gate)
        {
            while (_waiting.TryDequeue(out var happened))
            {
                view.Apply(happened);
            }
        }
    }

    public T Read<T>(Func<ApplicationView, T> read)
    {
        lock (_gate)
        {
            return read(view);
        }
    }
}
