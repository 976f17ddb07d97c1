using System.Net;
using System.Text.Json;
using System.Text.RegularExpressions;
using Troupe.Dashboard;
using Troupe.Hocon;

namespace Troupe.Tests.Dashboard;

/// <summary>Asks one of a test's own servers for pages.</summary>
internal sealed class Visitor(string address, IDisposable? server = null) : IDisposable
{
    public HttpClient Client { get; } =
        new(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(address), Timeout = TimeSpan.FromMinutes(3) };

    /// <summary>Serves a folder of event logs, as <c>troupe history</c> does.</summary>
    public static Visitor OfHistory(string folder, string hocon = "")
    {
        var settings = TroupeSettings.Load(hocon: hocon);
        var server = WebServer.Open(settings, 0, "history.ui.port")!.Show(new HistorySite(folder, settings));
        return new Visitor(server.Address, server);
    }

    /// <summary>What a page says, without its tags and with single spaces.</summary>
    public static string Words(string html) => WebUtility.HtmlDecode(Regex.Replace(Regex.Replace(html, "<[^>]*>", " "), @"\s+", " "));

    public async Task<string> Get(string path, int status = 200)
    {
        using var reply = await Client.GetAsync(path);
        var text = await reply.Content.ReadAsStringAsync();
        Assert.True(status == (int)reply.StatusCode, $"{path} gave {reply.StatusCode}: {text}");
        return text;
    }

    public async Task<string> Read(string path, int status = 200) => Words(await Get(path, status));

    public async Task<JsonElement> Json(string path) => JsonElement.Parse(await Get(path));

    /// <summary>Every page that links lead to from one, by its path. Each must be there.</summary>
    public async Task<Dictionary<string, string>> Crawl(string first)
    {
        var pages = new Dictionary<string, string>();
        for (var next = new Queue<string>([first]); next.TryDequeue(out var path);)
        {
            if (!pages.ContainsKey(path))
            {
                pages[path] = await Get(path);
                Regex.Matches(pages[path], "(?:href|src)=\"(/[^\"#]*)").ToList().ForEach(link => next.Enqueue(link.Groups[1].Value));
            }
        }

        return pages;
    }

    public void Dispose()
    {
        Client.Dispose();
        server?.Dispose();
    }
}

internal static class JsonReading
{
    public static long Number(this JsonElement json, string name) => json.GetProperty(name).GetInt64();

    public static string? Text(this JsonElement json, string name) => json.GetProperty(name).GetString();

    public static long[] Numbers(this JsonElement list) => [.. list.EnumerateArray().Select(item => item.GetInt64())];

    public static long[] Numbers(this JsonElement list, string name) => [.. list.EnumerateArray().Select(item => item.Number(name))];
}
