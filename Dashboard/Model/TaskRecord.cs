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
        var (did, duration) = (task.Metrics, (task.FinishTime - task.LaunchTime).Ticks);
        var status = task.IsUnstarted ? Status.Skipped
            : task.Outcome == TaskOutcome.Succeeded ? Status.Succeeded
            : task.Outcome == TaskOutcome.Killed ? Status.Cancelled
            : Status.Failed;
        ReadOnlySpan<long> values = stackalloc long[]
        {
            task.TaskId, task.StageId, task.StageAttempt, task.PartitionId, task.AttemptNumber, (long)status, (long)task.Locality,
            task.IsSpeculative ? 1 : 0, duration, did.RunTime.Ticks, did.CpuTime.Ticks, did.DeserializeTime.Ticks,
            Math.Max(0, duration - did.RunTime.Ticks), did.ResultBytes, did.GcTime.Ticks, did.SerializationTime.Ticks,
            did.ResultSerializationTime.Ticks, did.PeakExecutionMemory, did.InputBytes, did.InputRecords, did.ShuffleWriteBytes,
            did.ShuffleWriteRecords, did.ShuffleWriteTime.Ticks, did.ShuffleReadBytes, did.ShuffleReadRecords, did.LocalBlocksFetched,
            did.RemoteBlocksFetched, did.ShuffleRemoteBytes, did.FetchWaitTime.Ticks, did.OutputBytes, did.OutputRecords,
            did.MemoryBytesSpilled, did.DiskBytesSpilled, did.UdfTime.Ticks,
        };
        var length = values.Length;
        while (values[length - 1] == 0)
        {
            length--;
        }

        return new TaskRecord(task.LaunchTime)
        {
            ExecutorId = task.ExecutorId,
            Values = values[..length].ToArray(),
            Failure = task.Error is null ? null : new TaskFailure(LongText.Clip(task.Error), task.StackTrace, task.ThrownAt?.Text),
            Nodes = did.Nodes,
        };
    }
}
