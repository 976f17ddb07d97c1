using Troupe.Benchmarks;

const string Usage = """
    Usage: dotnet run --project benchmarks -c Release -- [COMMAND] [OPTIONS]

      tpch               TPC-H's 22 queries beside DuckDB, with every row checked.
                         --queries FOLDER  --scale N  --only q1,q2  --master 'URL URL'  --conf KEY=VALUE  --data FOLDER  --runs N  --log on
      files              Queries over CSV and over 10,000 small files beside DuckDB, with every row checked.
                         --only NAME,NAME  --master URL  --conf KEY=VALUE  --data FOLDER  --runs N  --log on
      skew               A join with 90% of its rows on one key beside the even join, on two 512 MB executors.
                         --rows N  --keys N  --master URL  --conf KEY=VALUE  --runs N  --log on
      rdd (the default)  Each RDD workload beside DuckDB: locally, on a cluster, and there with every fetch over TCP.
                         --only NAME,NAME  --master URL  --conf KEY=VALUE  --data FOLDER  --book FILE
      dashboard          What the UI and the event log add to a whole process's time.
                         --only NAME,NAME  --master URL  --conf HOCON  --runs N
      large              Sort, GroupByKey and Join on two 256 MB executors: 5 GB against a tenth of that.
                         --megabytes N  --conf KEY=VALUE  --data FOLDER
      chaos              Jobs whose executors are killed and frozen, each checked against an undisturbed run.
                         --runs N  --seed S  --conf KEY=VALUE
      recovery           How soon a task runs elsewhere after its executor has exited or frozen.
                         --runs N
    """;

try
{
    var options = new Options(args);
    return options.Command switch
    {
        "tpch" => TpchBenchmark.Run(options),
        TpchBenchmark.ChildCommand => TpchBenchmark.Serve(options),
        "files" => FilesBenchmark.Run(options),
        FilesBenchmark.ChildCommand => FilesBenchmark.Serve(options),
        "skew" => SkewBenchmark.Run(options),
        null or "rdd" => RddBenchmark.Run(options),
        "dashboard" => DashboardBenchmark.Run(options),
        DashboardBenchmark.ChildCommand => DashboardBenchmark.Serve(options),
        "large" => LargeBenchmark.Run(options),
        "chaos" => Chaos.Run(options),
        "recovery" => Recovery.Run(options),
        WorkloadProcess.Command => WorkloadProcess.Serve(options),
        _ => throw new ArgumentException($"There is no command '{options.Command}'."),
    };
}
catch (ArgumentException wrong)
{
    Console.Error.WriteLine($"{wrong.Message}\n\n{Usage}");
    return 2;
}
