using System.CommandLine;
using Troupe.Actors;
using Troupe.Dashboard;
using Troupe.Hocon;

namespace Troupe.Cli;

/// <summary>The commands that run a master or a worker.</summary>
internal static class NodeCommands
{
    public static Command Master()
    {
        var command = NodeCommand("master", "Runs a master, which grants workers' cores and memory to applications.")
            .Flag("--journal", "CONNECTION", "deploy.journal", "A PostgreSQL connection string, in place of SQLite");
        command.SetAction((parsed, _) => RunMasterAsync(command.ReadForCluster(parsed)));
        return command;
    }

    public static Command Worker()
    {
        var command = NodeCommand("worker", "Runs a worker, which starts executors and drivers. SIGTERM drains it.")
            .Flag("--cores", "N", "worker.cores", "The cores to offer")
            .Flag("--memory", "SIZE", "worker.memory", "The memory to offer");
        command.SetAction((parsed, _) => RunWorkerAsync(command.ReadForCluster(parsed)));
        return command;
    }

    public static Command Node()
    {
        var command = NodeCommand("node", "Runs the master or worker that a settings file describes, by its troupe.node.role.");
        command.SetAction((parsed, _) =>
        {
            var settings = command.ReadForCluster(parsed);
            return WrongCallException.Blame(() => settings.Node.Role) == ResourceNode.MasterRole ? RunMasterAsync(settings) : RunWorkerAsync(settings);
        });
        return command;
    }

    private static SettingsCommand NodeCommand(string name, string description) => new SettingsCommand(name, description)
        .MasterFlag().AddressFlags().Flag("--port", "PORT", "node.port", "The port of its actors")
        .Flag("--dir", "FOLDER", "node.dir", "Where it makes its folder");

    private static async Task RunMasterAsync(TroupeSettings given)
    {
        var (settings, port) = WrongCallException.Blame(() => PlaceMaster(given));
        using var signals = new Signals();
        using var folder = new NodeFolder(settings.Node, ResourceNode.MasterRole);
        var (journal, lease) = await Journals.OpenAsync(settings.Node.ConnectionString, folder.Path);
        var (site, server) = (new MasterSite(settings), (WebServer?)null);
        try
        {
            await MasterNode.RunAsync(settings, port, journal, lease, Serve, signals.Finish);
        }
        finally
        {
            server?.Dispose();
        }

        void Serve(MasterClient masters)
        {
            site.Masters = masters;
            server ??= settings.Ui.IsEnabled ? WebServer.Open(settings, settings.Ui.MasterPort, "deploy.ui.port")?.Show(site) : null;
        }
    }

    private static async Task RunWorkerAsync(TroupeSettings settings)
    {
        _ = settings.Network.Host;
        WrongCallException.Blame(() => settings.Network.BindAddress);
        using var signals = new Signals();
        using var folder = new NodeFolder(settings.Node, ResourceNode.WorkerRole);
        using var worker = new WorkerHost(settings, folder.Path);
        await worker.RunAsync(signals.Finish, signals.Stop);
    }

    /// <summary>Works out which of the masters in the URL this one is. A lone master's own host and port make its URL.</summary>
    private static (TroupeSettings Settings, int Port) PlaceMaster(TroupeSettings given)
    {
        var masters = ((ClusterMaster)given.Master).Masters;
        var host = masters.Count == 1 && given.Values.IsAuto("network.host") ? masters[0].Host : given.Network.Host;
        HostPort[] candidates = masters is [var lone]
            ? [new HostPort(host, given.Node.Port ?? lone.Port)]
            : [.. masters.Where(master => master.Host == host && master.Port == (given.Node.Port ?? master.Port))];
        if (candidates is not [{ Port: > 0 } self])
        {
            throw new TroupeException(masters.Count == 1
                ? "A master needs a port that others can be told, not 0."
                : $"Cannot tell which of {given.Master} this master is, from its host {host}. Give --host and --port as they are in that URL.");
        }

        if (masters.Count > 1 && given.Node.ConnectionString is null)
        {
            throw new TroupeException("Several masters must share a journal. Set troupe.deploy.journal to a PostgreSQL connection string.");
        }

        var url = new ClusterMaster(masters.Count == 1 ? [self] : masters).ToString();
        var settings = new TroupeSettings([.. given.Layers, SettingLayer.Of("the master's address", [("master", url), ("network.host", host)])]);
        _ = settings.Network.BindAddress;
        return (settings, self.Port);
    }
}
