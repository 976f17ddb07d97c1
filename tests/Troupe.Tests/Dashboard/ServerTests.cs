using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging;
using Troupe.Dashboard;
using Troupe.Hocon;

namespace Troupe.Tests.Dashboard;

public sealed class ServerTests
{
    [Fact]
    public async Task A_port_that_is_taken_gives_way_to_a_later_one_or_to_a_warning()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        var (port, log) = (((IPEndPoint)taken.LocalEndpoint).Port, new Loggers());

        using var next = Serve("", port, log)!;
        using var none = Serve("troupe.port.maxRetries = 0", port, log);

        using var visitor = new Visitor(next.Address);
        Assert.InRange(new Uri(next.Address).Port, port + 1, port + 100);
        Assert.Equal("hello", await visitor.Get("/"));
        Assert.Null(none);
        Assert.Collection(
            log.Lines,
            line => Assert.Equal($"Information Troupe.Dashboard: The dashboard is at {next.Address}", line),
            line => Assert.StartsWith("Warning Troupe.Dashboard: There is no dashboard", line));
    }

    [Fact]
    public async Task A_visitor_who_comes_before_the_pages_waits_for_them_or_is_let_go()
    {
        var (settings, log) = (TroupeSettings.Load(), new Loggers());
        settings.Log = new FactoryLog(log);
        using WebServer shown = WebServer.Open(settings, 0, "ui.port")!, abandoned = WebServer.Open(settings, 0, "ui.port")!;
        using Visitor patient = new(shown.Address), unlucky = new(abandoned.Address);
        var (answered, refused) = (patient.Get("/"), unlucky.Get("/"));

        shown.Show(new Hello());
        abandoned.Dispose();

        Assert.Equal("hello", await answered);

        // HttpClient lets the socket's own exception through if the reset comes just after it has connected.
        Assert.True(await Record.ExceptionAsync(() => refused) is HttpRequestException or SocketException);
        Assert.EndsWith(shown.Address, Assert.Single(log.Lines));
    }

    [Fact]
    public async Task Any_other_address_needs_a_token_in_a_header_or_once_in_the_address()
    {
        var refusal = Assert.Throws<TroupeException>(() => TroupeSettings.Load(hocon: "troupe.ui.bindHost = \"0.0.0.0\""));
        using var server = Serve("troupe.ui { bindHost = \"0.0.0.0\", token = open-sesame }", 0, new Loggers())!;
        var address = $"http://127.0.0.1:{new Uri(server.Address).Port}";
        using Visitor browser = new(address), script = new(address);
        script.Client.DefaultRequestHeaders.Authorization = new("Bearer", "open-sesame");

        Assert.Contains("troupe.ui.token", refusal.Message);
        await browser.Get("/", 401);
        await browser.Get("/?token=open", 401);
        Assert.Equal(["hello", "hello", "hello"], [await browser.Get("/?token=open-sesame"), await browser.Get("/"), await script.Get("/")]);
    }

    [Fact]
    public async Task The_log_and_Akkas_go_to_the_loggers_that_are_given()
    {
        var log = new Loggers();
        using var sc = TroupeContext.Create("logged", "local[1]", "troupe.ui.enabled = off", log);

        sc.Range(0, 3).Count();
        Akka.Event.LoggingExtensions.Warning(sc.ActorSystem.Log, "Trying password=hunter2");

        await log.HeardAkka.Task.WaitAsync(TimeSpan.FromMinutes(2));
        Assert.True(sc.WaitForListeners(TimeSpan.FromMinutes(2)));
        Assert.Null(sc.UiWebUrl);
        Assert.Contains("Information Troupe.Jobs: Job 0 has succeeded.", log.Lines);
        Assert.Contains(log.Lines, line => line.StartsWith("Warning Akka", StringComparison.Ordinal) && line.EndsWith("(redacted)", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("OPTIONS (password 'a b', user 'me')", "OPTIONS (password *********(redacted), user 'me')")]
    [InlineData("('fs.s3a.secret.key' = 'x')", "('fs.s3a.secret.key' = *********(redacted))")]
    [InlineData("Unexpected token 'x'", "Unexpected token 'x'")]
    public void A_secret_in_SQL_is_redacted(string sql, string shown) => Assert.Equal(shown, Secrets.Redact(sql));

    [Theory]
    [InlineData(@"(password 'it''s', pwd 'a\'b', token 'c', user 'me')", "(password *, pwd *, token *, user 'me')")]
    [InlineData("(password            'aligned')", "(password            *)")]
    [InlineData("('fs.azure.account.key.shop' = 'x', `db.password.prod` 'y')", "('fs.azure.account.key.shop' = *, `db.password.prod` *)")]
    [InlineData("SET passphrase = 'cut sho", "SET passphrase = *")]
    [InlineData("postgres://me:p@ss@db/x redis://:pass@db", "postgres://me:*@db/x redis://:*@db")]
    [InlineData("https://b/k?X-Amz-Signature=abc&v=1", "https://b/k?X-Amz-Signature=*&v=1")]
    [InlineData("Authorization: Bearer abc.def", "Authorization: Bearer *")]
    [InlineData("Password.cs:14 read s3://b:9000/ann@home", "Password.cs:14 read s3://b:9000/ann@home")]
    public void All_of_a_secret_is_redacted_and_redacting_again_changes_nothing(string text, string shown)
    {
        var once = Secrets.Redact(text);

        Assert.Equal(shown.Replace("*", Secrets.Redacted), once);
        Assert.Equal(once, Secrets.Redact(once));
    }

    [Fact]
    public async Task A_listener_that_is_stuck_holds_up_no_page()
    {
        using var sc = TroupeContext.Create("stuck", "local[1]", "troupe.ui.port = 0");
        using var visitor = new Visitor(sc.UiWebUrl!);
        var listener = new StuckListener();
        sc.AddListener(listener);

        sc.Range(0, 3).Count();

        Assert.Equal("SUCCEEDED", (await visitor.Json($"/api/v1/applications/{sc.ApplicationId}/jobs/0")).Text("status"));
        Assert.False(sc.WaitForListeners(TimeSpan.Zero));
        listener.Release.SetResult();
        Assert.True(sc.WaitForListeners(TimeSpan.FromMinutes(2)));
    }

    private static WebServer? Serve(string hocon, int port, Loggers log)
    {
        var settings = TroupeSettings.Load(hocon: hocon);
        settings.Log = new FactoryLog(log);
        return WebServer.Open(settings, port, "ui.port")?.Show(new Hello());
    }

    private sealed class Hello : ISite
    {
        public Reply Answer(Request request) => Reply.Text("hello");
    }

    private sealed class Loggers : ILoggerFactory
    {
        public ConcurrentQueue<string> Lines { get; } = [];

        public TaskCompletionSource HeardAkka { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public ILogger CreateLogger(string categoryName) => new Logger(this, categoryName);

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public void Dispose() => Lines.Clear();

        private sealed class Logger(Loggers all, string category) : ILogger
        {
            public IDisposable? BeginScope<TState>(TState state)
                where TState : notnull => null;

            public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information;

            public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
            {
                all.Lines.Enqueue($"{logLevel} {category}: {formatter(state, exception)}");
                _ = category == "Akka" && logLevel == LogLevel.Warning && all.HeardAkka.TrySetResult();
            }
        }
    }

    private sealed class StuckListener : ITroupeListener
    {
        public TaskCompletionSource Release { get; } = new();

        public void OnEvent(TroupeEvent happened) => Release.Task.Wait();
    }
}
