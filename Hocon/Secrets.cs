using System.Text.RegularExpressions;

namespace Troupe.Hocon;

/// <summary>Keeps passwords and tokens out of logs and status.</summary>
internal static partial class Secrets
{
    public const string Redacted = "*********(redacted)";

    private const string Name = "(secret|passw(or)?d|passphrase|pwd|credentials?|(access|account|api|private|secret)[._-]?key)";

    /// <summary>The rest of a name such as <c>password.prod</c>. It never counts before a colon, which follows a file's name in a source line.</summary>
    private const string Rest = @"([._-][\w.-]{1,99})?";
    private const string Quote = "[\"'`]?";

    /// <summary>A quoted value may hold a doubled or escaped quote, and may have been cut short.</summary>
    private const string Quoted = """("(?>(\\.|""|[^"])*)"|'(?>(\\.|''|[^'])*)'|["'].*)""";

    private const string AfterSign = $$"""(?<=(({{Name}}|token){{Quote}}\s{0,64}[=:]|{{Name}}{{Rest}}{{Quote}}\s{0,64}=)\s{0,64})({{Quoted}}|[^\s;,"']+)""";

    /// <summary>As in SQL's OPTIONS. A bare <c>token</c> must begin an option, since parsers speak of tokens too.</summary>
    private const string AfterOption = $$"""(?<=({{Name}}{{Rest}}|\w[._-]?token|[(,]\s{0,64}{{Quote}}token){{Quote}}\s{1,64}){{Quoted}}""";
    private const string AfterScheme = """(?<=authorization["']?\s{0,8}[=:]\s{0,8}["']?(bearer|basic)\s)[^\s;,"']+""";

    /// <summary>A password, in which people leave an @ unescaped, and the signature of a signed URL.</summary>
    private const string InUrl = """(?<=://[^\s/:@]{0,99}:)[^\s/"]{1,999}(?=@)|(?<=[?&]([\w-]{1,9}-)?sig(nature)?=)[^\s&"']+""";

    private static readonly string[] Words =
        ["secret", "passw", "passphrase", "pwd", "token", "credential", "access", "account", "api", "private", "authorization", "://"];

    /// <summary>Hides what follows a name such as <c>password=</c>, and the password in a URL.</summary>
    public static string Redact(string text) => MayHoldOne(text) ? Secret().Replace(text, Redacted) : text;

    /// <summary>A setting's value as it may be shown. The key lacks the <c>troupe.</c> prefix.</summary>
    public static string Shown(string key, string value) =>
        value.Length > 0 && key is "deploy.journal" or "ui.token" or "s3.accessKey" or "s3.secretKey" or "s3.sessionToken" ? Redacted : Redact(value);

    /// <summary>Nearly all text lacks either a sign that sets a value off or one of the words, and is spared the pattern, which is slow to load.</summary>
    private static bool MayHoldOne(string text)
    {
        if (text.AsSpan().IndexOfAny("=:\"'") < 0)
        {
            return false;
        }

        foreach (var word in Words)
        {
            if (text.Contains(word, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }

    [GeneratedRegex(
        @"(?!\*{9}\(redacted\))(" + AfterSign + "|" + AfterOption + "|" + AfterScheme + "|" + InUrl + ")",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Secret();
}
