using Troupe.BlockStore;
using Troupe.Hocon;
using Troupe.Scheduling;

namespace Troupe.Rdd;

/// <summary>Uses another core, while the actor system starts, for work that the first job would otherwise wait for or that nothing waits for.</summary>
internal static class WarmUp
{
    private static int _started;

    /// <summary>Runs <paramref name="first"/> on the same thread, since a second would take a core from the start. Later applications run it at once.</summary>
    public static void Start(TroupeSettings settings, Action first)
    {
        if (Interlocked.Exchange(ref _started, 1) == 0)
        {
            new Thread(() => Run(first, settings.LocalFolder)) { IsBackground = true, Name = "troupe-warm-up" }.UnsafeStart();
        }
        else
        {
            first();
        }
    }

    private static void Run(Action first, string localFolder)
    {
        first();
        Func<int> lambda = () => localFolder.Length;
        ObjectSerializer.Deserialize(ObjectSerializer.Serialize(lambda));
        new CallSites().Find(nameof(WarmUp));
        try
        {
            ScratchFolder.SweepAbandoned(localFolder);
        }
        catch (Exception unreadable) when (unreadable is IOException or UnauthorizedAccessException)
        {
            // The application's own start reports a folder that it cannot use.
        }
    }
}
