using Akka.Actor;
using Akka.Actor.Setup;
using Akka.Configuration;
using Akka.Event;
using Troupe.Hocon;

namespace Troupe.Actors;

/// <summary>Passes Akka's log on to an application's loggers. Akka makes it by name.</summary>
internal sealed class AkkaLogger : UntypedActor
{
    private const string Category = "Akka";

    private readonly EngineLog _log = Context.System.Settings.Setup.Get<Target>().Value.Log;

    /// <summary>Has Akka log to this, at the level that the loggers take. The application's own <c>akka</c> section still wins.</summary>
    public static (Setup Setup, Config Config) For(EngineLog log)
    {
        var level = log.Takes(Severity.Debug, Category) ? "DEBUG"
            : log.Takes(Severity.Information, Category) ? "INFO"
            : log.Takes(Severity.Warning, Category) ? "WARNING"
            : "ERROR";
        return (
            new Target(log),
            ConfigurationFactory.ParseString($$"""akka { loglevel = {{level}}, loggers = ["{{typeof(AkkaLogger).FullName}}, Troupe.Actors"] }"""));
    }

    protected override void OnReceive(object message)
    {
        if (message is InitializeLogger)
        {
            Sender.Tell(new LoggerInitialized());
        }
        else if (message is LogEvent entry)
        {
            var severity = entry switch { Error => Severity.Error, Warning => Severity.Warning, Info => Severity.Information, _ => Severity.Debug };
            _log.Write(severity, Category, $"[{entry.LogSource}] {entry.Message}", entry.Cause);
        }
    }

    private sealed class Target(EngineLog log) : Setup
    {
        public EngineLog Log => log;
    }
}
