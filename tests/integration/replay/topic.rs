use crate::support::{Bus, Run, millrace};

#[test]
#[ignore = "needs a Kafka broker; run scripts/test"]
fn a_stretch_of_a_topic_replays_as_the_same_rows_of_a_file() {
    let bus = Bus::shared();
    let log = super::generated("--orders 60 --delivery-cost 40");
    let mut publish = bus.millrace("publish - --keep-times");
    publish.run_with_input(&log).success();

    let flags = ["--machines=4", "--events=-"];
    let of_topic = |stretch: &str| {
        bus.millrace(&format!("replay --topic {stretch}"))
            .args(flags)
            .run()
    };
    let of_rows = |rows: std::ops::Range<usize>| {
        let lines: Vec<_> = log.lines().collect();
        let part = format!("{}\n{}\n", lines[0], lines[1..][rows].join("\n"));
        let mut replay = millrace();
        replay
            .args(["replay", "-"])
            .args(flags)
            .run_with_input(part)
            .success()
            .stdout
    };
    assert_eq!(of_topic("").success().stdout, of_rows(0..60));
    assert_eq!(
        of_topic("--from 10 --to 45").success().stdout,
        of_rows(10..45)
    );
    let between_times = of_topic("--from 2000-01-01T00:00:00Z --to 2200-01-01T00:00:00Z");
    assert_eq!(between_times.success().stdout, of_rows(0..60));
    let error = of_topic("--to 2000-01-01T00:00:00Z").failure(1);
    assert!(error.contains("holds no event in that stretch"), "{error}");

    let outputs = bus.millrace("tail assignments").run().failure(1);
    assert!(outputs.contains("there is no topic"), "{outputs}");
}

#[test]
fn a_replay_takes_either_a_file_or_a_topic() {
    for line in ["replay", "replay a.csv --topic", "replay a.csv --from 5"] {
        millrace().args(line.split(' ')).run().failure(2);
    }
}
