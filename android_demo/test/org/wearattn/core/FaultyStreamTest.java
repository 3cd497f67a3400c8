package org.wearattn.core;

import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.junit.runners.Parameterized;

/** The streams of tests/runtime/streams.py get the labels of `wearattn predict`. */
@RunWith(Parameterized.class)
public class FaultyStreamTest {
  @Parameterized.Parameter public String stream;
  private Recognizer recognizer;

  @Parameterized.Parameters(name = "{0}")
  public static List<String> streams() throws IOException {
    return Files.readAllLines(Replay.FOLDER.resolve("faulty.txt"));
  }

  @Test
  public void withAndWithoutSteadyLabels() throws Exception {
    for (String kind : new String[] {"plain", "steady"}) {
      List<double[]> found = new ArrayList<>();
      try (Classifier model = Replay.model(kind)) {
        List<String> names = new ArrayList<>(Arrays.asList(model.description.labels));
        names.add("unknown");
        recognizer =
            new Recognizer(
                model,
                (label, endS, window) ->
                    found.add(new double[] {names.indexOf(label), endS, recognizer.confidence()}));
        for (double[] row : Replay.table(stream)) {
          float[] values = {(float) row[2], (float) row[3], (float) row[4]};
          recognizer.push(row[0] == 0 ? SensorKind.ACC : SensorKind.GYRO, Math.round(row[1] * 1e9), values);
        }
        recognizer.finish();
      }
      double[][] expected = Replay.table(stream + "-" + kind);
      assertEquals(expected.length, found.size());
      for (int i = 0; i < expected.length; i++) assertArrayEquals(expected[i], found.get(i), 0.02);
    }
  }
}
