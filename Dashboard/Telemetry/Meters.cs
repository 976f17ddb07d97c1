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
    {
        (_meter, _live, _application) = (new Meter(Name, application.Version), live, new("app_id", application.Id));
        _taskDuration = _meter.CreateHistogram<double>("troupe.task.duration", Measures.Seconds, "How long each task attempt took.");
        foreach (var measure in Measures.All)
        {
            _ = measure.IsCounter
                ? _meter.CreateObservableCounter(measure.Name, () => Observe(measure), measure.Unit, measure.Help)
                : (Instrument)_meter.CreateObservableGauge(measure.Name, () => Observe(measure), measure.Unit, measure.Help);
        }
    }

    /// <summary>A process's first meter starts an event source, which takes over ten milliseconds. No listener hears of one without instruments.</summary>
    public static void WarmUp()
    {
        new Meter(Name).Dispose();
        GC.KeepAlive(Measures.All);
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
