using System.Diagnostics;
using System.Globalization;

namespace Troupe.Benchmarks;

/// <summary>
/// What the UI, the event log and the metrics cost: each workload as a whole process, from launch to exit, with none of them, with the
/// defaults, and with the event log too. The three take turns, so that a machine's drift falls on all alike. One run differs from the
/// next by more than the cost, so it takes many rounds, and each figure comes with its error.
/// </summary>
internal static class DashboardBenchmark
{
    public const string ChildCommand = "dashboard-child";

    private static readonly TimeSpan EachWorkload = TimeSpan.FromMinutes(5);

    private static readonly Dictionary<string, Func<TroupeContext, long>> Workloads = new()
    {
        ["start"] = sc => sc.Range(0, 100_000, 1, 2).Map(n => (n % 100, 1L)).ReduceByKey((a, b) => a + b).Count(),
        ["tasks"] = sc => sc.Range(0, 10_000, 1, 10_000).Count(),
        ["stage"] = sc => sc.Range(0, 100_000, 1, 100_000).Count(),
        ["jobs"] = sc => Enumerable.Range(0, 500).Sum(_ => sc.Range(0, 2, 1, 2).Count()),
        ["loop"] = sc => Enumerable.Range(0, 10_000).Sum(_ => sc.Range(0, 2, 1, 2).Count()),
        ["shuffle"] = sc => sc.Range(0, 60_000_000, 1, 64).Map(n => (n * 7919 % 2_000_000, n)).ReduceByKey((a, b) => a + b).Count(),
    };

    public static int Run(Options options)
    {
        options.Allow("--only", "--runs", "--master", "--conf");
        var logs = Directory.CreateTempSubdirectory("troupe-benchmark-");
        string[] settings =
        [
            "troupe { ui.enabled = off, metrics.enabled = off }",
            "",
            $"troupe.eventLog {{ enabled = on, dir = \"{logs.FullName.Replace('\\', '/')}\" }}",
        ];
        var added = $"{"UI",13} {"UI + log",13}";
        Console.WriteLine($"{"workload",-10} {"rounds",6} {"off, s",8} {added}   {"off, CPU s",10} {added}");
        foreach (var workload in options["--only"]?.Split(',') ?? [.. Workloads.Keys])
        {
            _ = Workloads.ContainsKey(workload) ? 0 : throw new ArgumentException($"There is no workload '{workload}'.");
            var rounds = new List<(double Seconds, double Cpu, string Answer)[]>();
            var clock = Stopwatch.StartNew();
            for (var round = 0; options["--runs"] is null ? clock.Elapsed < EachWorkload : round < options.Number("--runs", 0); round++)
            {
                rounds.Add(new (double, double, string)[settings.Length]);
                foreach (var turn in Enumerable.Range(round, settings.Length).Select(turn => turn % settings.Length))
                {
                    rounds[^1][turn] = Measure(workload, options["--master"] ?? "local[2]", $"{options["--conf"]}\n{settings[turn]}");
                }
            }

            if (rounds.SelectMany(round => round).DistinctBy(run => run.Answer).Count() > 1)
            {
                throw new InvalidOperationException($"The answers to {workload} differ.");
            }

            Console.WriteLine($"{workload,-10} {rounds.Count,6} {Figures(rounds.ConvertAll(round => Array.ConvertAll(round, run => run.Seconds)))}     "
                + Figures(rounds.ConvertAll(round => Array.ConvertAll(round, run => run.Cpu))));
        }

        logs.Delete(recursive: true);
        return 0;
    }

    public static int Serve(Options options)
    {
        long answer;
        using (var sc = TroupeContext.Create("dashboard", options["--master"], "troupe.ui.showConsoleProgress = off\n" + options["--conf"]))
        {
            answer = Workloads[options["--only"]!](sc);
        }

        Console.WriteLine(FormattableString.Invariant($"{Environment.CpuUsage.TotalTime.TotalSeconds} {answer}"));
        return 0;
    }

    private static (double Seconds, double Cpu, string Answer) Measure(string workload, string master, string settings)
    {
        string[] arguments = [typeof(DashboardBenchmark).Assembly.Location, ChildCommand, "--only", workload, "--master", master, "--conf", settings];
        var clock = Stopwatch.StartNew();
        using var child = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var (errors, output) = (child.StandardError.ReadToEnd(), child.StandardOutput.ReadToEnd());
        child.WaitForExit();
        return child.ExitCode == 0 && output.Split(' ') is [var cpu, var answer]
            ? (clock.Elapsed.TotalSeconds, double.Parse(cpu, CultureInfo.InvariantCulture), answer)
            : throw new InvalidOperationException($"{workload} failed: {errors}");
    }

    /// <summary>The median with everything off, and what each of the others adds to it.</summary>
    private static string Figures(List<double[]> rounds)
    {
        var off = rounds.Select(round => round[0]).Order().ElementAt(rounds.Count / 2);
        return FormattableString.Invariant($"{off,8:F3} {Added(1),13} {Added(2),13}");

        string Added(int turn) => TrimmedMean([.. rounds.Select(round => (round[turn] / round[0]) - 1).Order()]);
    }

    /// <summary>The mean without the highest and the lowest fifth, and its 95% interval by Tukey and McLaughlin's formula.</summary>
    private static string TrimmedMean(double[] sorted)
    {
        var cut = sorted.Length / 5;
        var middle = sorted[cut..^cut];
        var clamped = Array.ConvertAll(sorted, value => Math.Clamp(value, middle[0], middle[^1]));
        var centre = clamped.Average();
        var error = Math.Sqrt(clamped.Sum(value => Math.Pow(value - centre, 2)) / (middle.Length * (middle.Length - 1.0)));
        return FormattableString.Invariant($"{middle.Average():+0.0%;-0.0%} ± {200 * error:F1}");
    }
}
