using Troupe.Hocon;

namespace Troupe.Dashboard;

/// <summary>The stages that are kept, whose tasks share one limit.</summary>
internal sealed class StageTable(Retention keep)
{
    private readonly List<StageView> _all = [];
    private readonly Dictionary<int, StageView> _latest = [];
    private long _keptTasks;

    /// <summary>Every attempt that is kept, oldest first.</summary>
    public IReadOnlyList<StageView> All => _all;

    public long Dropped { get; private set; }

    public StageView? Latest(int stageId) => _latest.GetValueOrDefault(stageId);

    public StageView? Find(long stageId, long attempt) =>
        _latest.TryGetValue((int)stageId, out var last) && last.Attempt == attempt ? last : FindEarlier(stageId, attempt);

    public void Add(StageView stage)
    {
        _all.Add(_latest[stage.Id] = stage);
        while (_all.Count > keep.Stages && _all.FindIndex(old => old.Status != Status.Running) is >= 0 and var at)
        {
            var oldest = _all[at];
            _all.RemoveAt(at);
            if (Latest(oldest.Id) == oldest)
            {
                _latest.Remove(oldest.Id);
            }

            _keptTasks -= oldest.Kept.SampleSize;
            oldest.Drop();
            Dropped++;
        }
    }

    public void Add(StageView stage, TaskRecord task)
    {
        _keptTasks -= stage.Kept.SampleSize;
        stage.Add(task);
        _keptTasks += stage.Kept.SampleSize;
        if (_keptTasks > keep.Tasks)
        {
            Thin();
        }
    }

    private StageView? FindEarlier(long stageId, long attempt) => _all.FindLast(stage => stage.Id == stageId && stage.Attempt == attempt);

    /// <summary>Thins the oldest stages first, but leaves each a share, so that small stages stay whole and old ones keep their quartiles.</summary>
    private void Thin()
    {
        var share = Math.Max(1, keep.Tasks / (2 * _all.Count));
        foreach (var stage in _all)
        {
            while (_keptTasks > keep.Tasks && stage.Kept.SampleSize is var before && before > share && stage.Kept.Stride < int.MaxValue)
            {
                stage.Thin();
                _keptTasks -= before - stage.Kept.SampleSize;
            }
        }
    }
}
