using Troupe.BlockStore;

namespace Troupe.Dashboard;

/// <summary>A task's numbers. Times are in ticks. Event logs hold them by position, so a new one goes at the end.</summary>
internal enum TaskField
{
    Id,
    Stage,
    StageAttempt,
    Partition,
    Attempt,
    Status,
    Locality,
    Speculative,
    Duration,
    RunTime,
    CpuTime,
    DeserializeTime,
    SchedulerDelay,
    ResultBytes,
    GcTime,
    SerializationTime,
    ResultSerializationTime,
    PeakMemory,
    InputBytes,
    InputRecords,
    ShuffleWriteBytes,
    ShuffleWriteRecords,
    ShuffleWriteTime,
    ShuffleReadBytes,
    ShuffleReadRecords,
    LocalBlocks,
    RemoteBlocks,
    RemoteBytes,
    FetchWaitTime,
    OutputBytes,
    OutputRecords,
    MemorySpilled,
    DiskSpilled,
    UdfTime,
}

/// <summary>How a job, stage, task or query stands. Event logs hold a task's as its number.</summary>
internal enum Status
{
    Running = 0,
    Succeeded = 1,
    Failed = 2,
    Cancelled = 3,

    /// <summary>A task that its slot handed back, or a stage that its job did not need.</summary>
    Skipped = 4,
    Pending = 5,

    /// <summary>It was running when its application died.</summary>
    Unfinished = 6,
}

internal sealed record TaskFailure(string Message, string? StackTrace, string? ThrownAt);

/// <summary>A task's start or end, in the compact form in which tasks are kept and logged. Its time is that of its launch.</summary>
internal sealed class TaskRecord(DateTimeOffset time) : TroupeEvent(time)
{
    public const int Fields = (int)TaskField.UdfTime + 1;

    /// <summary>An event log's reader makes events so, and then fills them in.</summary>
    private TaskRecord()
        : this(default)
    {
    }

    public string ExecutorId { get; init; } = "";

    /// <summary>By <see cref="TaskField"/>, without the zeros at the end.</summary>
    public long[] Values { get; init; } = [];

    public TaskFailure? Failure { get; init; }

    /// <summary>Its counts for a SQL plan, until they have been added to their query's.</summary>
    public List<NodeMetrics>? Nodes { get; set; }

    public long Id => this[TaskField.Id];

    public Status Status => (Status)this[TaskField.Status];

    public long Duration => this[TaskField.Duration];

    public long this[TaskField field] => (int)field < Values.Length ? Values[(int)field] : 0;

    public static TaskRecord Of(TaskStarted task) => new(task.Time)
    {
        ExecutorId = task.ExecutorId,
        Values = [task.TaskId, task.StageId, task.StageAttempt, task.PartitionId, task.AttemptNumber, 0, (long)task.Locality, task.IsSpeculative ? 1 : 0],
    };

    public static TaskRecord Of(TaskEnded task)
    {
        var values = new long[Fields];
        return new TaskRecord(task.LaunchTime)
        {
            ExecutorId = task.ExecutorId,
            Values = values[..Measure(task, values)],
            Failure = task.Error is null ? null : new TaskFailure(LongText.Clip(task.Error), task.StackTrace, task.ThrownAt?.Text),
            Nodes = task.Metrics.Nodes,
        };
    }

    /// <summary>Fills in a task's <see cref="Values"/>, and says how many there are.</summary>
    public static int Measure(TaskEnded task, long[] values)
    {
        var (did, duration) = (task.Metrics, (task.FinishTime - task.LaunchTime).Ticks);
        var status = task.IsUnstarted ? Status.Skipped
            : task.Outcome == TaskOutcome.Succeeded ? Status.Succeeded
            : task.Outcome == TaskOutcome.Killed ? Status.Cancelled
            : Status.Failed;
        values[(int)TaskField.Id] = task.TaskId;
        values[(int)TaskField.Stage] = task.StageId;
        values[(int)TaskField.StageAttempt] = task.StageAttempt;
        values[(int)TaskField.Partition] = task.PartitionId;
        values[(int)TaskField.Attempt] = task.AttemptNumber;
        values[(int)TaskField.Status] = (long)status;
        values[(int)TaskField.Locality] = (long)task.Locality;
        values[(int)TaskField.Speculative] = task.IsSpeculative ? 1 : 0;
        values[(int)TaskField.Duration] = duration;
        values[(int)TaskField.RunTime] = did.RunTime.Ticks;
        values[(int)TaskField.CpuTime] = did.CpuTime.Ticks;
        values[(int)TaskField.DeserializeTime] = did.DeserializeTime.Ticks;
        values[(int)TaskField.SchedulerDelay] = Math.Max(0, duration - did.RunTime.Ticks);
        values[(int)TaskField.ResultBytes] = did.ResultBytes;
        values[(int)TaskField.GcTime] = did.GcTime.Ticks;
        values[(int)TaskField.SerializationTime] = did.SerializationTime.Ticks;
        values[(int)TaskField.ResultSerializationTime] = did.ResultSerializationTime.Ticks;
        values[(int)TaskField.PeakMemory] = did.PeakExecutionMemory;
        values[(int)TaskField.InputBytes] = did.InputBytes;
        values[(int)TaskField.InputRecords] = did.InputRecords;
        values[(int)TaskField.ShuffleWriteBytes] = did.ShuffleWriteBytes;
        values[(int)TaskField.ShuffleWriteRecords] = did.ShuffleWriteRecords;
        values[(int)TaskField.ShuffleWriteTime] = did.ShuffleWriteTime.Ticks;
        values[(int)TaskField.ShuffleReadBytes] = did.ShuffleReadBytes;
        values[(int)TaskField.ShuffleReadRecords] = did.ShuffleReadRecords;
        values[(int)TaskField.LocalBlocks] = did.LocalBlocksFetched;
        values[(int)TaskField.RemoteBlocks] = did.RemoteBlocksFetched;
        values[(int)TaskField.RemoteBytes] = did.ShuffleRemoteBytes;
        values[(int)TaskField.FetchWaitTime] = did.FetchWaitTime.Ticks;
        values[(int)TaskField.OutputBytes] = did.OutputBytes;
        values[(int)TaskField.OutputRecords] = did.OutputRecords;
        values[(int)TaskField.MemorySpilled] = did.MemoryBytesSpilled;
        values[(int)TaskField.DiskSpilled] = did.DiskBytesSpilled;
        values[(int)TaskField.UdfTime] = did.UdfTime.Ticks;
        var length = Fields;
        while (length > 0 && values[length - 1] == 0)
        {
            length--;
        }

        return length;
    }
}
