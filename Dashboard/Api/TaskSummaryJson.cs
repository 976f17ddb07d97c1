using static Troupe.Dashboard.TaskField;

namespace Troupe.Dashboard;

internal static class TaskSummaryJson
{
    /// <summary>The quantiles of the tasks that succeeded, or null if none has.</summary>
    public static object? Of(StageView stage, double[] quantiles)
    {
        var zeros = new long[quantiles.Length];
        return stage.Totals.Succeeded == 0 ? null : new
        {
            Quantiles = quantiles,
            Duration = Millis(Duration),
            ExecutorDeserializeTime = Millis(DeserializeTime),
            ExecutorDeserializeCpuTime = zeros,
            ExecutorRunTime = Millis(RunTime),
            ExecutorCpuTime = Nanos(CpuTime),
            ResultSize = Plain(ResultBytes),
            JvmGcTime = Millis(GcTime),
            ResultSerializationTime = Millis(ResultSerializationTime),
            GettingResultTime = zeros,
            SchedulerDelay = Millis(SchedulerDelay),
            PeakExecutionMemory = Plain(PeakMemory),
            MemoryBytesSpilled = Plain(MemorySpilled),
            DiskBytesSpilled = Plain(DiskSpilled),
            InputMetrics = new { BytesRead = Plain(InputBytes), RecordsRead = Plain(InputRecords) },
            OutputMetrics = new { BytesWritten = Plain(OutputBytes), RecordsWritten = Plain(OutputRecords) },
            ShuffleReadMetrics = new
            {
                ReadBytes = Plain(ShuffleReadBytes),
                ReadRecords = Plain(ShuffleReadRecords),
                RemoteBlocksFetched = Plain(RemoteBlocks),
                LocalBlocksFetched = Plain(LocalBlocks),
                FetchWaitTime = Millis(FetchWaitTime),
                RemoteBytesRead = Plain(RemoteBytes),
                RemoteBytesReadToDisk = zeros,
                TotalBlocksFetched = stage.Kept.Quantiles(task => task[RemoteBlocks] + task[LocalBlocks], quantiles),
                RemoteReqsDuration = zeros,
                ShufflePushReadMetricsDist = TaskJson.NoPushedShuffle(zeros),
            },
            ShuffleWriteMetrics = new
            {
                WriteBytes = Plain(ShuffleWriteBytes),
                WriteRecords = Plain(ShuffleWriteRecords),
                WriteTime = Nanos(ShuffleWriteTime),
            },
            SampledTasks = stage.Kept.Stride > 1 ? stage.Kept.SampleSize : (int?)null,
        };

        long[] Plain(TaskField field) => stage.Totals[field] == 0 ? zeros : stage.Kept.Quantiles(field, quantiles)!;

        long[] Millis(TaskField field) => Array.ConvertAll(Plain(field), MonitoringApi.Millis);

        long[] Nanos(TaskField field) => Array.ConvertAll(Plain(field), MonitoringApi.Nanos);
    }
}
