package millrace.bench;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;

/** One plant's state. It is stored after every order, so its stored form is kept lean. */
final class Plant {
  static final Serde<Plant> SERDE =
      Serdes.serdeFrom((topic, plant) -> plant.toBytes(), (topic, bytes) -> fromBytes(bytes));

  /** An order. Its names stay as UTF-8, which is how they come and go. */
  record Job(byte[] id, byte[] customer, long processingMs) {
    String idText() {
      return new String(id, StandardCharsets.UTF_8);
    }
  }

  record Running(int machine, long endsAt, Job job) {}

  long seq;

  /** In order of arrival. */
  final List<Running> running = new ArrayList<>();

  final ArrayDeque<Job> queue = new ArrayDeque<>();

  private byte[] toBytes() {
    int size = Long.BYTES + 2 * Integer.BYTES;
    for (Running each : running) {
      size += Integer.BYTES + Long.BYTES + sizeOf(each.job());
    }
    for (Job job : queue) {
      size += sizeOf(job);
    }
    ByteBuffer out = ByteBuffer.allocate(size).putLong(seq).putInt(running.size());
    for (Running each : running) {
      put(out.putInt(each.machine()).putLong(each.endsAt()), each.job());
    }
    out.putInt(queue.size());
    for (Job job : queue) {
      put(out, job);
    }
    return out.array();
  }

  private static Plant fromBytes(byte[] bytes) {
    if (bytes == null) {
      return null;
    }
    ByteBuffer in = ByteBuffer.wrap(bytes);
    Plant plant = new Plant();
    plant.seq = in.getLong();
    for (int left = in.getInt(); left > 0; left--) {
      plant.running.add(new Running(in.getInt(), in.getLong(), job(in)));
    }
    for (int left = in.getInt(); left > 0; left--) {
      plant.queue.add(job(in));
    }
    return plant;
  }

  private static int sizeOf(Job job) {
    return 2 * Short.BYTES + job.id().length + job.customer().length + Long.BYTES;
  }

  private static void put(ByteBuffer out, Job job) {
    out.putShort((short) job.id().length).put(job.id());
    out.putShort((short) job.customer().length).put(job.customer()).putLong(job.processingMs());
  }

  private static Job job(ByteBuffer in) {
    return new Job(name(in), name(in), in.getLong());
  }

  private static byte[] name(ByteBuffer in) {
    byte[] name = new byte[in.getShort()];
    in.get(name);
    return name;
  }
}
