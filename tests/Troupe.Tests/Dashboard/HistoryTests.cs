using System.Text;
using System.Text.Json;
using Troupe.Dashboard;
using Troupe.Hocon;
using Troupe.Tests.Cluster;
using Troupe.Tests.Files;

namespace Troupe.Tests.Dashboard;

[Collection(nameof(Showcase))]
public sealed class HistoryTests(Showcase app)
{
    private static string Fixture => File.ReadAllText(Checkout.File("tests/Troupe.Tests/Dashboard/version-1.jsonl"));

    [Theory]
    [InlineData("/jobs")]
    [InlineData("/jobs/0/findings")]
    [InlineData("/stages/0/0/taskList")]
    [InlineData("/stages/0/0/taskSummary")]
    [InlineData("/storage/rdd")]
    [InlineData("/sql")]
    [InlineData("/environment")]
    public async Task A_running_applications_log_tells_what_its_driver_does(string route)
    {
        using var history = Visitor.OfHistory(app.Logs.Root);

        Assert.Equal(await app.Visitor.Get(app.Api + route), await history.Get(app.Api + route));
        Assert.Contains("Running", await history.Read("/"));
    }

    [Fact]
    public void The_log_holds_no_secret()
    {
        using var log = new StreamReader(File.Open(Directory.GetFiles(app.Logs.Root).Single(), FileMode.Open, FileAccess.Read, FileShare.ReadWrite));

        var text = log.ReadToEnd();

        Assert.Contains("token=*********(redacted)", text);
        Assert.DoesNotContain(Showcase.Secret, text);
    }

    [Fact]
    public async Task A_log_of_version_1_shows_in_the_same_pages()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["old.jsonl"], Fixture);
        using var history = Visitor.OfHistory(folder.Root);

        var pages = (await history.Crawl("/")).ToDictionary(page => page.Key, page => Visitor.Words(page.Value));

        Assert.Contains("Finished", pages["/"]);
        Assert.Matches(@"Salt it\..*7 of 7", pages["/history/old/jobs/0"]);
        Assert.Contains("The job failed at Showcase.cs:", pages["/history/old/jobs/2"]);
        Assert.Contains("Shuffle write records 10 10 10 10 10", pages["/history/old/stages/0/0"]);
        Assert.Contains("Rows 90", pages["/history/old/sql/0"]);
        Assert.DoesNotContain("damaged", pages["/history/old"]);
    }

    [Fact]
    public void Every_name_in_a_log_of_version_1_is_still_written()
    {
        var (decoder, encoder) = (new EventDecoder(), new EventEncoder());
        var lines = Fixture.Split('\n', StringSplitOptions.RemoveEmptyEntries)[1..];

        foreach (var line in lines)
        {
            Assert.True(decoder.TryDecode(Encoding.UTF8.GetBytes(line), out var happened), line);
            encoder.Add(happened!);
        }

        Assert.Superset(NamesIn(lines), NamesIn(Encoding.UTF8.GetString(encoder.Lines.Written).Split('\n', StringSplitOptions.RemoveEmptyEntries)));

        static HashSet<string> NamesIn(string[] lines) =>
            [.. lines.Select(line => JsonElement.Parse(line)).SelectMany(json => Names(json, json.Text("Event")!))];

        static IEnumerable<string> Names(JsonElement json, string path) => json.ValueKind switch
        {
            JsonValueKind.Object => json.EnumerateObject().SelectMany(field => Names(field.Value, $"{path}.{field.Name}")),
            JsonValueKind.Array => json.EnumerateArray().SelectMany(item => Names(item, path)),
            _ => [path],
        };
    }

    [Fact]
    public void Any_text_and_any_numbers_are_read_back_as_they_were_logged()
    {
        var random = new Random(5);
        string[] pieces = ["a", "\"", "\\", "\n", "\r", "\0", "\u001f", "é", "\u2028", "😀", "</script>", new('語', 900)];
        long[] numbers = [0, 9, 10, -1, long.MinValue, long.MaxValue];
        for (var length = 0; length < 300; length++)
        {
            var (task, encoder) = (new TaskRecord(DateTimeOffset.UnixEpoch.AddTicks(random.NextInt64(long.MaxValue >> 4)))
            {
                ExecutorId = string.Concat(random.GetItems(pieces, length % 17)),
                Values = random.GetItems(numbers, length),
                Failure = length % 2 == 0 ? null : new TaskFailure("half \ud83d", null, null),
            }, new EventEncoder());

            encoder.Add(task);

            Assert.True(new EventDecoder().TryDecode(encoder.Lines.Written.ToArray(), out var happened));
            var read = Assert.IsType<TaskRecord>(happened);
            Assert.Equal((task.Time, task.ExecutorId, length % 2 == 0 ? null : "half \ufffd"), (read.Time, read.ExecutorId, read.Failure?.Message));
            Assert.Equal(task.Values, read.Values);
            Assert.Equal(1, encoder.Lines.Written.Count((byte)'\n'));
        }
    }

    [Fact]
    public async Task Torn_damaged_newer_and_foreign_logs_each_say_so_and_hide_no_other()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder["torn.jsonl"], Fixture[..(Fixture.IndexOf("{\"Event\":\"JobEnded\"", StringComparison.Ordinal) + 25)]);
        File.WriteAllText(folder["holed.jsonl"], Fixture.Replace("{\"Event\":\"Finding\"", "{\"Event\":\"FromTheFuture\"}\n\0\0"));
        File.WriteAllText(folder["newer.jsonl"], Fixture.Replace("\"Version\":1}", "\"Version\":2}"));
        File.WriteAllText(folder["foreign.jsonl"], "[1]\n");
        using var history = Visitor.OfHistory(folder.Root);

        var list = await history.Read("/");

        Assert.All(
            ["torn Crashed", "holed Finished", "newer.jsonl It has format version 2", "foreign.jsonl It is not a Troupe event log"],
            words => Assert.Contains(words, list));
        Assert.Matches("The application crashed .* Unfinished .* 7 of 7", await history.Read("/history/torn"));
        Assert.Contains("1 damaged line,", await history.Read("/history/holed/jobs/2"));
        Assert.Contains("Use a newer release", await history.Read("/history/newer", 422));
        Assert.Equal("holed", Assert.Single((await history.Json("/api/v1/applications?status=completed")).EnumerateArray()).Text("id"));
    }

    [Fact]
    public async Task A_log_is_followed_as_it_grows_and_until_its_application_ends()
    {
        using var folder = new TempFolder();
        using var sc = TroupeContext.Create(
            "growing", "local[1]", $"troupe {{ ui.enabled = off, eventLog {{ enabled = on, dir = {SettingLayer.Quote(folder.Root)} }} }}");
        using var history = Visitor.OfHistory(folder.Root);
        Assert.True(sc.WaitForListeners(Command.Patience));
        Assert.Matches("growing Running .* No jobs", await history.Read("/history/" + sc.ApplicationId));

        sc.Range(0, 3, 1, 2).Count();
        Assert.True(sc.WaitForListeners(Command.Patience));
        sc.Dispose();

        Assert.Matches("growing Finished .* 2 of 2", await history.Read("/history/" + sc.ApplicationId));
    }

    [Fact]
    public void A_folder_that_cannot_be_made_is_an_error_at_the_start()
    {
        using var folder = new TempFolder();
        folder.Write("file");

        var failure = Assert.Throws<TroupeException>(
            () => TroupeContext.Create("lost", "local[1]", $"troupe.eventLog {{ enabled = on, dir = {SettingLayer.Quote(folder["file/logs"])} }}"));

        Assert.Contains("Set troupe.eventLog.dir", failure.Message);
    }
}
