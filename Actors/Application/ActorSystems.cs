using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Remote.Transport.DotNetty;
using Troupe.BlockStore;
using Troupe.Hocon;

namespace Troupe.Actors;

/// <summary>Starts the actor system of a node.</summary>
internal static class ActorSystems
{
    public const string Name = "troupe";

    /// <summary>Starts a system with no remoting, or given a port one that can form a cluster.</summary>
    public static ActorSystem Start(TroupeSettings settings, int? port, Config? extra = null) => port is null
        ? Create(Name, settings, settings.Akka, Resource("actors.conf"), [])
        : Listen(Name, settings, settings.Network.Host, new IPEndPoint(settings.Network.BindAddress, port.Value), extra ?? Config.Empty);

    /// <summary>
    /// Starts a system that only asks. Its answers come back over its own connections, so it listens on loopback alone, and
    /// its name tells it apart from one with the same port on another machine.
    /// </summary>
    public static ActorSystem StartClient(TroupeSettings settings) => Listen(
        $"client-{Guid.NewGuid():N}", settings, NetworkSettings.Loopback, new IPEndPoint(IPAddress.Loopback, 0),
        ConfigurationFactory.ParseString("akka.actor.provider = remote"));

    public static Address AddressOf(HostPort node, TroupeSettings settings) =>
        new(settings.Network.CaFile is null ? "akka.tcp" : "akka.ssl.tcp", Name, node.Host, node.Port);

    /// <summary>A top-level actor of another node, by the protocol that this system speaks.</summary>
    public static ActorSelection Select(ActorSystem system, HostPort node, string actor) => system.ActorSelection(
        new RootActorPath(new Address(((ExtendedActorSystem)system).Provider.DefaultAddress.Protocol, Name, node.Host, node.Port)) / "user" / actor);

    public static HostPort HostPortOf(ActorSystem system)
    {
        var address = ((ExtendedActorSystem)system).Provider.DefaultAddress;
        return new HostPort(address.Host!, address.Port!.Value);
    }

    public static Config Resource(string name)
    {
        using var text = new StreamReader(typeof(ActorSystems).Assembly.GetManifestResourceStream(name)!);
        return ConfigurationFactory.ParseString(text.ReadToEnd());
    }

    private static ActorSystem Listen(string name, TroupeSettings settings, string host, IPEndPoint at, Config extra)
    {
        // These win over the application's own `akka` section, so that it cannot get round the rule about TLS. A forwarded
        // port leads to one fixed port, the driver's. Executors get the same settings, and must not claim it too.
        var tls = Tls.Of(settings.Network);
        var address = ConfigurationFactory.ParseString(FormattableString.Invariant($$"""
            akka.remote.dot-netty.tcp {
              hostname = "{{at.Address}}", port = {{at.Port}}, enable-ssl = {{(tls is null ? "off" : "on")}}
              public-hostname = "{{host}}"
              {{(at.Port == 0 ? "public-port = 0" : "")}}
            }
            """));
        var defaults = Resource("actors.conf").WithFallback(Resource("cluster.conf"));
        try
        {
            return Create(name, settings, address.WithFallback(settings.Akka).WithFallback(extra), defaults, tls is null ? [] : [Secured(tls)]);
        }
        catch (Exception cause) when (RefusalIn(cause) is { } refused)
        {
            throw TransferServer.CannotListen(at, refused);
        }
    }

    private static ActorSystem Create(string name, TroupeSettings settings, Config chosen, Config defaults, Setup[] setups)
    {
        if (settings.Log != EngineLog.StandardError)
        {
            var (target, logging) = AkkaLogger.For(settings.Log);
            (setups, chosen) = ([.. setups, target], chosen.WithFallback(logging));
        }

        // Given a setup, Akka first loads System.Configuration, to look for an App.config that it will not use.
        var config = chosen.WithFallback(defaults);
        return setups is []
            ? ActorSystem.Create(name, config)
            : ActorSystem.Create(name, ActorSystemSetup.Create([.. setups, BootstrapSetup.Create().WithConfig(config)]));
    }

    private static SocketException? RefusalIn(Exception? cause) => cause is null ? null : cause as SocketException ?? RefusalIn(cause.InnerException);

    private static DotNettySslSetup Secured(Tls tls) =>
        new(tls.Certificate, suppressValidation: false, requireMutualAuthentication: true, (peer, _, _, _, _) => tls.Trusts(peer));
}
