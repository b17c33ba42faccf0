package millrace.bench;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import millrace.bench.Plant.Job;
import millrace.bench.Plant.Running;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;

/**
 * First come, first served, and each order leaves as it finishes. Time is that of the events. The
 * decisions are millrace's as long as no two events share a millisecond.
 */
final class Fifo implements Processor<String, byte[], String, byte[]> {
  static final String PLANTS = "plants";
  static final String SEEN = "seen";
  static final String ASSIGNMENTS = "assignments";
  static final String DELIVERIES = "deliveries";
  private static final byte[] PRESENT = {1};

  private final int machines;
  private final Wire wire;
  private ProcessorContext<String, byte[]> context;
  private KeyValueStore<String, Plant> plants;
  private KeyValueStore<String, byte[]> seen;

  Fifo(int machines, double deliveryCost, Wire.Prefixes prefixes) {
    this.machines = machines;
    this.wire = new Wire(prefixes, deliveryCost);
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    this.context = context;
    plants = context.getStateStore(PLANTS);
    seen = context.getStateStore(SEEN);
  }

  @Override
  public void process(Record<String, byte[]> input) {
    Wire.Event event = wire.read(input.value());
    Job order = event.order();
    if (order != null && seen.putIfAbsent(input.key() + '/' + order.idText(), PRESENT) != null) {
      return;
    }
    Plant plant = plants.get(input.key());
    if (plant == null) {
      plant = new Plant();
    }
    for (long end = nextEnd(plant); end < event.at(); end = nextEnd(plant)) {
      settle(input, plant, end);
    }
    if (order != null) {
      plant.queue.add(order);
    }
    settle(input, plant, event.at());
    plants.put(input.key(), plant);
  }

  private static long nextEnd(Plant plant) {
    long end = Long.MAX_VALUE;
    for (Running each : plant.running) {
      end = Math.min(end, each.endsAt());
    }
    return end;
  }

  /** One millisecond: completions, then starts, then a trip for each customer with goods. */
  private void settle(Record<String, byte[]> input, Plant plant, long now) {
    List<Job> finished = new ArrayList<>();
    for (var all = plant.running.iterator(); all.hasNext(); ) {
      Running each = all.next();
      if (each.endsAt() <= now) {
        all.remove();
        finished.add(each.job());
        assign(input, plant, now, each, Wire.COMPLETED);
      }
    }
    if (!plant.queue.isEmpty()) {
      BitSet busy = new BitSet();
      plant.running.forEach(each -> busy.set(each.machine()));
      int idle = busy.nextClearBit(0);
      for (; idle < machines && !plant.queue.isEmpty(); idle = busy.nextClearBit(idle + 1)) {
        Job job = plant.queue.remove();
        Running started = new Running(idle, now + job.processingMs(), job);
        plant.running.add(started);
        assign(input, plant, now, started, Wire.STARTED);
      }
    }
    while (!finished.isEmpty()) {
      byte[] customer = finished.get(0).customer();
      List<Job> load = new ArrayList<>();
      finished.removeIf(job -> Arrays.equals(job.customer(), customer) && load.add(job));
      byte[] delivery = wire.delivery(input.key(), ++plant.seq, now, load);
      context.forward(input.withValue(delivery), DELIVERIES);
    }
  }

  private void assign(
      Record<String, byte[]> input, Plant plant, long now, Running running, byte[] action) {
    byte[] assignment = wire.assignment(input.key(), ++plant.seq, now, running, action);
    context.forward(input.withValue(assignment), ASSIGNMENTS);
  }
}
