using System.Diagnostics.Metrics;
using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>An application's instruments. They cost nothing until something listens.</summary>
internal sealed class Meters : IDisposable
{
    public const string Name = "Troupe";

    private readonly Meter _meter;
    private readonly Histogram<double> _taskDuration;
    private readonly LiveApplication _live;
    private readonly KeyValuePair<string, object?> _application;

    public Meters(ApplicationStarted application, LiveApplication live)
        : this(new Meter(Name, application.Version), application.Id, live)
    {
    }

    private Meters(Meter meter, string appId, LiveApplication live)
    {
        (_meter, _live, _application) = (meter, live, new("app_id", appId));
        _taskDuration = _meter.CreateHistogram<double>("troupe.task.duration", Measures.Seconds, "How long each task attempt took.");
        foreach (var measure in Measures.All)
        {
            _ = measure.IsCounter
                ? _meter.CreateObservableCounter(measure.Name, () => Observe(measure), measure.Unit, measure.Help)
                : (Instrument)_meter.CreateObservableGauge(measure.Name, () => Observe(measure), measure.Unit, measure.Help);
        }
    }

    /// <summary>A process's first instruments take over ten milliseconds to make. No listener hears of those of a meter that is disposed.</summary>
    public static void WarmUp(LiveApplication live)
    {
        var unheard = new Meter(Name);
        unheard.Dispose();
        new Meters(unheard, "", live).Record(new TaskEnded());
    }

    public void Record(TroupeEvent happened)
    {
        if (_taskDuration.Enabled && happened is TaskEnded { IsUnstarted: false } task)
        {
            _taskDuration.Record((task.FinishTime - task.LaunchTime).TotalSeconds, _application);
        }
    }

    public void Dispose() => _meter.Dispose();

    private IEnumerable<Measurement<double>> Observe(Measure measure) => _live.Read(app => measure.Read(app).ToList()).Select(reading =>
        measure.LabelName is { } name ? new Measurement<double>(reading.Value, _application, new(name, reading.Label)) : new(reading.Value, _application));
}
