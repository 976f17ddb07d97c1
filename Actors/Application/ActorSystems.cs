using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Actor.Internal;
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
        ? Create(Name, SetUp(settings, settings.Akka, Resource("actors.conf")))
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
        var setup = SetUp(settings, address.WithFallback(settings.Akka).WithFallback(extra), Resource("actors.conf").WithFallback(Resource("cluster.conf")));
        try
        {
            return Create(name, tls is null ? setup : Secured(setup, tls));
        }
        catch (Exception cause) when (RefusalIn(cause) is { } refused)
        {
            throw TransferServer.CannotListen(at, refused);
        }
    }

    /// <summary>As <c>ActorSystem.Create</c>, which given a setup first loads System.Configuration for an App.config that it will not use.</summary>
    private static ActorSystemImpl Create(string name, ActorSystemSetup setup)
    {
        var system = new ActorSystemImpl(name, setup.Get<BootstrapSetup>().Value.Config.Value, setup);
        system.Start();
        return system;
    }

    private static ActorSystemSetup SetUp(TroupeSettings settings, Config chosen, Config defaults)
    {
        if (settings.Log == EngineLog.StandardError)
        {
            return ActorSystemSetup.Create(BootstrapSetup.Create().WithConfig(chosen.WithFallback(defaults)));
        }

        var (setup, logging) = AkkaLogger.For(settings.Log);
        return setup.And(BootstrapSetup.Create().WithConfig(chosen.WithFallback(logging).WithFallback(defaults)));
    }

    private static SocketException? RefusalIn(Exception? cause) => cause is null ? null : cause as SocketException ?? RefusalIn(cause.InnerException);

    private static ActorSystemSetup Secured(ActorSystemSetup setup, Tls tls) =>
        setup.And(new DotNettySslSetup(
            tls.Certificate, suppressValidation: false, requireMutualAuthentication: true, (peer, _, _, _, _) => tls.Trusts(peer)));
}
