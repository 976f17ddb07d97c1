using System.Collections.Concurrent;
using System.Diagnostics.Metrics;
using System.Text.Json;
using Troupe.Tests.Cluster;

namespace Troupe.Tests.Dashboard;

[Collection(nameof(Showcase))]
public sealed class ApiTests(Showcase app)
{
    private readonly Visitor _visitor = app.Visitor;

    [Fact]
    public async Task Applications_and_jobs_are_counted_and_filtered_as_in_Spark()
    {
        var reused = await Json("/jobs/1");

        Assert.Equal(app.Context.ApplicationId, (await _visitor.Json("/api/v1/applications?status=running&minDate=2020-01-01"))[0].Text("id"));
        Assert.Equal(0, (await _visitor.Json("/api/v1/applications?status=completed")).GetArrayLength());
        Assert.Equal(2, Assert.Single((await Json("/jobs?status=failed")).Numbers("jobId")));
        Assert.Equal(("SUCCEEDED", 1), (reused.Text("status"), reused.Number("numSkippedStages")));
        Assert.Equal((7, 3, 4), (reused.Number("numTasks"), reused.Number("numCompletedTasks"), reused.Number("numSkippedTasks")));
        Assert.Equal("Skew", (await Json("/jobs/0/findings"))[0].Text("kind"));
    }

    [Fact]
    public async Task A_stage_gives_its_totals_tasks_and_quantiles()
    {
        var route = $"/stages/{(await Json("/jobs/0")).GetProperty("stageIds").Numbers().Min()}";

        var stage = (await Json(route))[0];
        var summary = await Json(route + "/0/taskSummary?quantiles=0.1,1");
        var ids = (await Json(route + "/0/taskList")).Numbers("taskId");
        var slowestFirst = (await Json(route + "/0/taskList?sortBy=-runtime")).EnumerateArray()
            .Select(task => task.GetProperty("taskMetrics").Number("executorRunTime"));

        Assert.Equal(("COMPLETE", 4, 40), (stage.Text("status"), stage.GetProperty("tasks").GetPropertyCount(), stage.Number("shuffleWriteRecords")));
        Assert.Equal(ids[1..3], (await Json(route + "/0/taskList?offset=1&length=2")).Numbers("taskId"));
        Assert.Equal(slowestFirst.OrderDescending(), slowestFirst);
        Assert.Equal([10, 10], summary.GetProperty("shuffleWriteMetrics").GetProperty("writeRecords").Numbers());
        Assert.Single((await Json("/stages?status=failed")).EnumerateArray());
    }

    [Fact]
    public async Task Executors_storage_and_queries_are_listed()
    {
        var (executor, rdd, query) = ((await Json("/executors"))[0], await Json($"/storage/rdd/{app.Pairs.Id}"), (await Json("/sql"))[0]);

        Assert.Equal(("driver", 2, 1, 4), (executor.Text("id"), executor.Number("totalCores"), executor.Number("failedTasks"), executor.Number("rddBlocks")));
        Assert.Equal((4, "Memory Deserialized 1x Replicated"), (rdd.Number("numCachedPartitions"), rdd.Text("storageLevel")));
        Assert.Equal("COMPLETED", query.Text("status"));
        Assert.Contains("""{"name":"number of output rows","value":"90"}""", query.GetProperty("nodes").GetRawText());
    }

    [Theory]
    [InlineData("/environment")]
    [InlineData("/sql")]
    [InlineData("/stages?details=true")]
    public async Task Secrets_are_redacted(string route)
    {
        var reply = await _visitor.Get(app.Api + route);

        Assert.Contains("(redacted)", reply);
        Assert.DoesNotContain(Showcase.Secret, reply);
    }

    [Theory]
    [InlineData("/jobs/99", 404, "no job 99")]
    [InlineData("x/jobs", 404, "no application")]
    [InlineData("/jobs?status=done", 400, "RUNNING, SUCCEEDED")]
    [InlineData("/stages/0/0/taskSummary?quantiles=2", 400, "from 0 to 1")]
    public async Task A_wrong_call_is_explained(string route, int status, string explanation) =>
        Assert.Contains(explanation, await _visitor.Get(app.Api + route, status));

    [Fact]
    public async Task Prometheus_is_given_the_metrics()
    {
        var lines = (await _visitor.Get("/metrics")).Split('\n');

        Assert.Contains("# TYPE troupe_shuffle_write_bytes_total counter", lines);
        Assert.Contains($$"""troupe_jobs_total{app_id="{{app.Context.ApplicationId}}",app_name="{{Showcase.Markup}}\"app",outcome="failed"} 1""", lines);
    }

    [Fact]
    public void A_meter_listener_is_given_the_same()
    {
        var seen = new List<(string, object?, double)>();
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument is { Meter.Name: "Troupe", IsObservable: true })
            {
                listener.EnableMeasurementEvents(instrument);
            }
        };
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) =>
        {
            if (app.Context.ApplicationId.Equals(tags[0].Value))
            {
                seen.Add((instrument.Name, tags[^1].Value, value));
            }
        });

        listener.Start();
        listener.RecordObservableInstruments();

        Assert.Contains(("troupe.tasks", "failed", 1), seen);
    }

    [Fact]
    public void A_meter_listener_hears_only_of_the_instruments_of_real_applications()
    {
        var versions = new ConcurrentBag<string?>();
        using var listener = new MeterListener();
        listener.InstrumentPublished = (instrument, _) => versions.Add(instrument.Meter.Name == "Troupe" ? instrument.Meter.Version : "");
        listener.Start();

        TroupeContext.Create("metered", "local", "troupe { ui.enabled = off, metrics.enabled = on }").Dispose();

        Assert.Contains(versions, version => version?.Length > 0);
        Assert.DoesNotContain(null, versions);
    }

    [Fact]
    [Trait("Needs", "More")]
    public async Task Every_reply_has_each_of_Sparks_fields_with_the_same_kind_of_value()
    {
        var reducer = (await Json("/jobs/0")).GetProperty("stageIds").Numbers().Max();
        var recorded = JsonElement.Parse(await File.ReadAllTextAsync(Checkout.File("../shared/spark-api/replies.json")));
        var faults = new List<string>();

        foreach (var reply in recorded.EnumerateObject())
        {
            var route = reply.Name.Replace("{id}", app.Context.ApplicationId).Replace("stages/1", $"stages/{reducer}").Replace("rdd/1", $"rdd/{app.Pairs.Id}");
            Compare(reply.Value, await _visitor.Json(route), route);
        }

        Assert.NotEqual(0, recorded.GetPropertyCount());
        Assert.Empty(faults);

        void Compare(JsonElement spark, JsonElement ours, string path)
        {
            if (KindOf(spark) != KindOf(ours))
            {
                faults.Add($"{path} is {ours.ValueKind}, not {spark.ValueKind}");
            }
            else if (spark.ValueKind == JsonValueKind.Array && spark.GetArrayLength() > 0)
            {
                Compare(spark[0], ours.EnumerateArray().FirstOrDefault(), path + "[0]");
            }
            else if (path.EndsWith(".tasks", StringComparison.Ordinal))
            {
                Compare(spark.EnumerateObject().First().Value, ours.EnumerateObject().First().Value, path + ".*");
            }
            else if (spark.ValueKind == JsonValueKind.Object)
            {
                spark.EnumerateObject().ToList().ForEach(field =>
                    Compare(field.Value, ours.TryGetProperty(field.Name, out var same) ? same : default, $"{path}.{field.Name}"));
            }
        }

        static JsonValueKind KindOf(JsonElement json) => json.ValueKind == JsonValueKind.False ? JsonValueKind.True : json.ValueKind;
    }

    private Task<JsonElement> Json(string route) => _visitor.Json(app.Api + route);
}
