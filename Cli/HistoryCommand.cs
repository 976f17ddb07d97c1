using System.CommandLine;
using Troupe.Dashboard;

namespace Troupe.Cli;

/// <summary><c>troupe history</c>.</summary>
internal static class HistoryCommand
{
    public static Command Create()
    {
        var folder = new Argument<string>("DIR") { Description = "The folder that troupe.eventLog.dir named." };
        var command = new SettingsCommand("history", "Serves the pages of the applications whose event logs are in a folder, until it is stopped.") { folder }
            .Flag("--port", "PORT", "history.ui.port", "The port, or the first to try")
            .Flag("--bind", "ADDRESS", "ui.bindHost", "The address to listen on. Any but loopback needs troupe.ui.token");
        command.SetAction(async (parsed, _) =>
        {
            var (settings, path) = (command.Read(parsed, defaultMaster: null), parsed.GetRequiredValue(folder));
            if (!Directory.Exists(path))
            {
                throw new WrongCallException($"There is no folder '{path}'. Give the one that troupe.eventLog.dir named.");
            }

            using var signals = new Signals();
            using var server = WebServer.Open(settings, settings.Ui.HistoryPort, "history.ui.port")?.Show(new HistorySite(Path.GetFullPath(path), settings));
            if (server is null)
            {
                return 1;
            }

            await Task.Delay(Timeout.Infinite, signals.Finish).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return 0;
        });
        return command;
    }
}
