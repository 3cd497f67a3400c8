package org.wearattn.core;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertNotNull;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;

import com.sun.management.ThreadMXBean;
import java.io.ByteArrayOutputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.Map;
import org.json.JSONObject;
import org.junit.Test;

public class CoreTest {
  private static final String[] CHANNELS = {"acc_x", "acc_y", "acc_z", "gyro_x", "gyro_y", "gyro_z"};
  private static final float[] XYZ = {1, 2, 3};

  @Test
  public void aWrongFileIsRefusedWithItsReason() {
    Map.of(
            "text", "another kind of file",
            "cut", "damaged or cut short",
            "flipped", "damaged or cut short",
            "foreign", "does not say which labels",
            "newer", "newer wearattn",
            "orders", "gives orders",
            "wrong", "self-test failed")
        .forEach(
            (name, reason) -> {
              String said = assertThrows(ModelException.class, () -> Replay.model(name)).getMessage();
              assertTrue(said, said.contains(reason));
            });
  }

  @Test
  public void channelsThatOneDeviceLacksAreRefused() throws Exception {
    for (String other : new String[] {"heart_rate", "ankle_acc_x"}) {
      assertThrows(ModelException.class, () -> new SensorJoin(new String[] {"wrist_acc_x", other}, null));
    }
    String[] oneDevice = {"left_arm_gyro_z", "left_arm_acc_x"};
    assertEquals(SensorKind.ACC, new SensorJoin(oneDevice, null).kinds[0]);
  }

  @Test
  public void noRowIsMadeUpWhileASensorIsSilent() throws Exception {
    List<Double> times = new ArrayList<>();
    SensorJoin join = new SensorJoin(CHANNELS, (timeS, row) -> times.add(timeS));
    for (int i = 0; i < 300; i++) {
      join.push(SensorKind.ACC, i / 100.0, XYZ);
      if (i < 100 || i >= 200) join.push(SensorKind.GYRO, i / 100.0, XYZ);
    }
    assertEquals(200, times.size());
    assertEquals(2.0, times.get(100), 0);
  }

  @Test
  public void aSampleAllocatesNothing() throws Exception {
    WindowBuffer buffer = new WindowBuffer(128, 6);
    SensorJoin join = new SensorJoin(CHANNELS, new Resampler(50, 6, (s, i, row) -> buffer.add(row)));
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = 0;
    for (int i = 0; i < 20000; i++) {
      if (i == 1000) before = threads.getCurrentThreadAllocatedBytes();
      join.push(SensorKind.ACC, i / 199.0, XYZ);
      join.push(SensorKind.GYRO, i / 199.0 + 0.001, XYZ);
    }
    assertTrue(threads.getCurrentThreadAllocatedBytes() - before < 19000);
    assertEquals(3, buffer.window()[5], 1e-6);
  }

  @Test
  public void anUnsureAnswerIsUnknownOnlyIfTheModelSaysSo() throws Exception {
    assertTrue(labelsOf("float32").contains("ABD"));
    assertEquals(Set.of("unknown"), labelsOf("careful"));
    assertEquals(Set.of("(rejected)"), labelsOf("clashing"));
  }

  private static Set<String> labelsOf(String name) throws Exception {
    Set<String> labels = new HashSet<>();
    try (Classifier model = Replay.model(name)) {
      Replay.play("50", new Recognizer(model, (label, endS, window) -> labels.add(label))::push);
    }
    return labels;
  }

  @Test
  public void theRecorderFlushesAsItGoes() throws Exception {
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    TableWriter writer = new TableWriter(file, "a", "b", "c", new String[] {"acc_x"});
    for (int i = 0; i <= 15; i++) writer.push(7 + i / 10.0, new float[] {i});
    assertTrue(file.toString().endsWith("\n1.000000000,\"a\",\"b\",\"c\",10.0\n"));
    assertNotNull(TableWriter.faultOf(" =1+1"));
  }

  /** Python reads these files, and trains on them. */
  @Test
  public void record() throws Exception {
    Path folder = Files.createDirectories(Replay.FOLDER.resolve("recorded"));
    Map<String, String> subjects = Map.of("s9", "007", "s10", "Zoë, \"b\"");
    for (String source : subjects.keySet()) {
      for (String take : new String[] {"ABD_left", "TRAP_right"}) {
        String name = source + "-" + take, subject = subjects.get(source);
        var file = Files.newOutputStream(folder.resolve(name + ".csv"));
        try (TableWriter writer = new TableWriter(file, subject, name, "take " + take, CHANNELS)) {
          SensorJoin join = new SensorJoin(CHANNELS, writer);
          Replay.play(name, (kind, nanos, values) -> join.push(kind, nanos / 1e9, values));
          assertTrue(writer.seconds() > 15);
        }
      }
    }
  }

  /** Python compares this file's keys with its own. */
  @Test
  public void benchmark() throws Exception {
    try (Classifier model = Replay.model("int8")) {
      JSONObject report = Benchmark.run(model, "int8.tflite", 0.05, new JSONObject());
      assertTrue(report.getJSONArray("models").getJSONObject(0).getInt("calls") > 0);
      Files.writeString(Replay.FOLDER.resolve("bench.json"), report.toString());
    }
  }
}
