using System.Collections;
using System.Globalization;
using Troupe.Hocon;
using Troupe.Scheduling;

namespace Troupe.Dashboard;

/// <summary>Spells events as lines of JSON, with secrets redacted.</summary>
internal sealed class EventEncoder
{
    private const int MostSpellings = 1024;
    private const int LongestSpelling = 200;

    private readonly Dictionary<Type, StoredProperty[]> _properties = [];

    /// <summary>A loop's jobs repeat a few names and source lines, which are searched for secrets and escaped only once.</summary>
    private readonly Dictionary<string, byte[]> _spellings = [];
    private readonly StageInfo?[] _recent = new StageInfo[EventFormat.RecentStages];
    private readonly long[] _values = new long[TaskRecord.Fields];

    /// <summary>How the last task's line began, and whose it was.</summary>
    private byte[] _opening = [];
    private string? _executor;

    public JsonText Lines { get; } = new();

    public void AddHeader()
    {
        Lines.AddPlain("{\"Format\":\"" + EventFormat.Name + "\",\"Version\":");
        Lines.AddNumber(EventFormat.Version);
        Lines.Add("}\n"u8);
    }

    public void Add(TroupeEvent happened)
    {
        if (happened is PackedTasks tasks)
        {
            AddTasks(tasks);
            return;
        }

        Lines.Add("""{"Event":"""u8);
        AddText(happened.GetType().Name);
        AddProperties(happened, isFirst: false, depth: 0);
        Lines.Add('\n');
    }

    /// <summary>Each is written as a <see cref="TaskRecord"/> would be. Nearly every line is one of these, so they are spared the reflection.</summary>
    private void AddTasks(PackedTasks tasks)
    {
        for (var task = new PackedTasks.Reader(tasks); task.Next();)
        {
            if (task.ExecutorId == _executor)
            {
                Lines.Add(_opening);
            }
            else
            {
                AddOpening(task.ExecutorId);
            }

            task.ReadValues(_values);
            Lines.AddNumbers(new ReadOnlySpan<long>(_values, 0, task.Count));
            Lines.Add(""","Time":"""u8);
            Lines.AddTime(task.UtcTicks);
            Lines.Add("}\n"u8);
        }
    }

    private void AddOpening(string executor)
    {
        var start = Lines.Length;
        Lines.Add("""{"Event":"TaskRecord","ExecutorId":"""u8);
        Lines.AddText(executor);
        Lines.Add(""","Values":"""u8);
        (_executor, _opening) = (executor, Lines.Written[start..].ToArray());
    }

    private void AddProperties(object value, bool isFirst, int depth)
    {
        if (!_properties.TryGetValue(value.GetType(), out var properties))
        {
            _properties[value.GetType()] = properties = EventFormat.PropertiesOf(value.GetType());
        }

        foreach (var property in properties)
        {
            if (property.Field.GetValue(value) is { } held)
            {
                Lines.Add(property.Label.AsSpan(isFirst ? 1 : 0));
                AddValue(held, depth + 1);
                isFirst = false;
            }
        }

        Lines.Add('}');
    }

    private void AddValue(object? value, int depth)
    {
        switch (value)
        {
            case int number:
                Lines.AddNumber(number);
                break;
            case long number:
                Lines.AddNumber(number);
                break;
            case bool or null:
                Lines.Add(value is null ? "null"u8 : value is true ? "true"u8 : "false"u8);
                break;
            case DateTimeOffset time:
                Lines.AddTime(time.UtcTicks);
                break;
            case TimeSpan span:
                Lines.AddNumber(span.Ticks);
                break;
            case string or SourceLine or Enum:
                AddText(value.ToString()!);
                break;
            case StageInfo stage:
                AddStage(stage, depth);
                break;
            case long[] numbers:
                Lines.AddNumbers(numbers);
                break;
            case IList items:
                AddList(items, depth);
                break;
            case IFormattable number:
                Lines.AddPlain(number.ToString(null, CultureInfo.InvariantCulture));
                break;
            default:
                AddObject(value, depth);
                break;
        }
    }

    private void AddText(string text)
    {
        if (_spellings.TryGetValue(text, out var spelling))
        {
            Lines.Add(spelling);
            return;
        }

        var start = Lines.Length;
        Lines.AddText(Secrets.Redact(LongText.Clip(text)));
        if (text.Length <= LongestSpelling)
        {
            if (_spellings.Count == MostSpellings)
            {
                _spellings.Clear();
            }

            _spellings[text] = Lines.Written[start..].ToArray();
        }
    }

    private void AddStage(StageInfo stage, int depth)
    {
        if (ReferenceEquals(_recent[stage.Id % _recent.Length], stage))
        {
            Lines.AddNumber(stage.Id);
        }
        else
        {
            AddObject(_recent[stage.Id % _recent.Length] = stage, depth);
        }
    }

    private void AddList(IList items, int depth)
    {
        Lines.Add('[');
        for (var i = 0; i < items.Count && depth < EventFormat.MostDepth; i++)
        {
            Lines.Add(i == 0 ? [] : ","u8);
            AddValue(items[i], depth + 1);
        }

        Lines.Add(']');
    }

    private void AddObject(object value, int depth)
    {
        Lines.Add('{');
        AddProperties(value, isFirst: true, depth);
    }
}
