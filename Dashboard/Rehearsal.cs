using System.Reflection;
using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>A made-up job. Playing it to something that is then thrown away loads the code that the first real job would wait for.</summary>
internal static class Rehearsal
{
    public static void Play(Action<TroupeEvent> audience)
    {
        // Whatever reads this line opens the program's symbols, in which most of its jobs' lines will be found.
        var main = Assembly.GetEntryAssembly()?.EntryPoint is { } method ? new SourceLine(method, 0, null) : null;
        var stage = new StageInfo(0, "", 1, [0], 0, [new OperatorInfo(0, "", null, main, 1, StorageLevel.None, [], null)]);
        var events = new TaskCompactor(audience);
        events.Add(new ApplicationStarted());
        events.Add(new ExecutorAdded());
        events.Add(new JobStarted { Stages = [stage] });
        events.Add(new StageStarted { Stage = stage });
        events.Add(new TaskStarted { TaskId = 1 });
        events.Add(new TaskEnded());
        events.Add(new StageEnded());
        events.Add(new JobEnded());
        events.Add(new ApplicationEnded());
    }
}
