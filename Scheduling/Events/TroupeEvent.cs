namespace Troupe;

/// <summary>Is told what an application does. Events come in order, on one thread that no job waits for.</summary>
public interface ITroupeListener
{
    /// <summary>Handles one event. Later releases may add kinds of event, so ignore those that you do not know.</summary>
    void OnEvent(TroupeEvent happened);
}

/// <summary>Something that happened in an application.</summary>
/// <remarks>Every event is plain data, made with an object initialiser, so that one read from an event log is as good as a live one.</remarks>
public abstract class TroupeEvent
{
    internal TroupeEvent() => Time = DateTimeOffset.UtcNow;

    /// <summary>Spares the clock, which costs as much as the rest of a task's event.</summary>
    internal TroupeEvent(DateTimeOffset time) => Time = time;

    /// <summary>When the driver learnt of it.</summary>
    public DateTimeOffset Time { get; internal init; }
}
