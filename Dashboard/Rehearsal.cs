using System.Reflection;
using Troupe.BlockStore;
using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>A made-up job. Playing it to something that is then thrown away loads the code that the first real job would wait for.</summary>
internal static class Rehearsal
{
    private const int Tasks = 32;

    public static void Play(Action<TroupeEvent> audience)
    {
        // Whatever reads this line opens the program's symbols, in which most of its jobs' lines will be found.
        var main = Assembly.GetEntryAssembly()?.EntryPoint is { } method ? new SourceLine(method, 0, null) : null;
        var stage = new StageInfo(0, "", Tasks, [0], 0, [new OperatorInfo(0, "", null, main, Tasks, StorageLevel.None, [], null)]);
        var events = new TaskCompactor(audience);
        events.Add(new ApplicationStarted());
        events.Add(new ExecutorAdded());
        events.Add(new JobStarted { Stages = [stage] });
        events.Add(new StageStarted { Stage = stage });
        events.Add(new TaskStarted { TaskId = Tasks });
        for (var task = 0; task < Tasks; task++)
        {
            events.Add(new TaskEnded { TaskId = task });
        }

        events.Add(new StageEnded());
        events.Add(new JobEnded());
        events.Add(new ApplicationEnded());
    }
}
