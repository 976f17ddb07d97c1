using System.Reflection;
using System.Text;
using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>
/// An event log is JSON, with a header on its first line and an event on each of the rest. An event is named as its class is, and has
/// the properties that the class stores. Readers pass over names that they do not know, so only a change of name or meaning needs
/// a new version. A fixture holds the names.
/// </summary>
internal static class EventFormat
{
    public const string Name = "troupe-events";
    public const int Version = 1;
    public const string Extension = ".jsonl";
    public const string KindKey = "Event";

    /// <summary>Anything nested deeper is left out, so that no plan can overflow a stack.</summary>
    public const int MostDepth = 400;

    /// <summary>A loop's jobs each list the stages before them. One that is among this many recent ones is written as its id alone.</summary>
    public const int RecentStages = 1024;

    public static readonly Type[] Kinds =
    [
        typeof(TaskRecord), typeof(JobStarted), typeof(JobEnded), typeof(StageStarted), typeof(StageEnded), typeof(Finding),
        typeof(SqlStarted), typeof(SqlReplanned), typeof(SqlEnded), typeof(BlockChanged), typeof(RddUnpersisted), typeof(MemoryMeasured),
        typeof(ExecutorAdded), typeof(ExecutorRemoved), typeof(ApplicationStarted), typeof(SettingsListed), typeof(ApplicationEnded),
        typeof(ApplicationCrashed),
    ];

    /// <summary>The fields behind a type's automatic properties. Reading a field, unlike calling a property, compiles no code.</summary>
    public static StoredProperty[] PropertiesOf(Type type)
    {
        var found = new List<StoredProperty>();
        for (var at = type; at is not null; at = at.BaseType)
        {
            foreach (var field in at.GetFields(BindingFlags.Instance | BindingFlags.NonPublic | BindingFlags.DeclaredOnly))
            {
                if (field.Name.EndsWith(">k__BackingField", StringComparison.Ordinal))
                {
                    found.Add(new StoredProperty(field.Name[1..field.Name.IndexOf('>')], field));
                }
            }
        }

        return [.. found];
    }
}

internal sealed record StoredProperty(string Name, FieldInfo Field)
{
    /// <summary>What is written before its value, from the comma to the colon.</summary>
    public byte[] Label { get; } = Encoding.UTF8.GetBytes(",\"" + Name + "\":");
}
