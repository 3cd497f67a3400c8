package org.wearattn.demo;

import static org.junit.Assert.assertArrayEquals;
import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertFalse;
import static org.junit.Assert.assertTrue;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.TreeMap;
import org.junit.Rule;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.robolectric.RobolectricTestRunner;
import org.wearattn.core.Classifier;
import org.wearattn.core.Recognizer;
import org.wearattn.core.Replay;

@RunWith(RobolectricTestRunner.class)
public class LiveTest {
  private static final List<String> LABELS = List.of("ABD", "ER", "FEL", "IR", "PEN", "ROW", "TRAP");

  @Rule public final App app = new App();

  @Test
  public void theBuiltInModelGivesPythonsAnswer() throws Exception {
    app.open();
    app.painted().assertSays("Waiting for a whole window");
    app.play("100");
    Painted painted = app.painted();
    painted.assertShowsPythonsAnswer("shipped");
    assertTrue(painted.lines.containsAll(LABELS));
    painted.assertSays("Sensor 100 Hz, model 50 Hz");
    painted.assertSays("Wear it here: wrist");
  }

  @Test
  public void theBarsUnderTheSignalArePythonsEvidence() throws Exception {
    app.open();
    app.play("100");
    Painted painted = app.painted();
    String label = painted.lines.get(0);
    painted.assertSays("Blue speaks for " + label);
    double[] drawn =
        painted.boxesOf(LivePicture.FOR, LivePicture.AGAINST).stream()
            .mapToDouble(bar -> (bar.bottom() - bar.top()) * (bar.colour() == LivePicture.FOR ? 1 : -1))
            .toArray();
    assertArrayEquals(scaled(Replay.table("shipped-leads")[LABELS.indexOf(label)]), scaled(drawn), 0.1);
    painted.assertSays("Sensor attention");
  }

  @Test
  public void aModelWithNoEvidenceShowsItsAttention() throws Exception {
    app.open();
    app.pick("released");
    app.tap("Live");
    app.play("100");
    app.painted().assertSays("attention in amber");
    app.painted().assertSays("Sensor attention");
    assertEquals(List.of(), app.painted().boxesOf(LivePicture.FOR, LivePicture.AGAINST));
  }

  @Test
  public void anEventIsNamedListedAndMarkedOnTheSignal() throws Exception {
    // Python's rows: start_s, end_s, confidence, fired_s and the label's index.
    double[] event = Replay.table("gestures-events")[6];
    app.open();
    app.pick("events");
    app.tap("Live");
    app.play("gestures", event[3] + 0.1);
    Painted painted = app.painted();
    assertEquals("flick", painted.lines.get(0));
    painted.assertSays("Blue speaks for flick");
    int list = painted.lines.indexOf("Events: 7");
    assertEquals("flick", painted.lines.get(list + 1));
    assertEquals(100 * event[2], Integer.parseInt(painted.lines.get(list + 2).replace("%, 0 s ago", "")), 0.6);
    assertEquals("circle", painted.lines.get(list + 3));

    // The window on the screen is the one in which the flick was likeliest.
    try (Classifier model = Replay.model("events")) {
      TreeMap<Float, Double> endsByChance = new TreeMap<>();
      Recognizer.Listener near =
          (label, endS, window) -> {
            if (endS > event[0] && endS < event[3]) endsByChance.put(model.probabilities[(int) event[4]], endS);
          };
      Replay.play("gestures", new Recognizer(model, near)::push);
      painted.assertSays("flick " + Math.round(100 * endsByChance.lastKey()) + "% background");
      double peakS = endsByChance.lastEntry().getValue();
      double perSecond = 336 * model.description.rateHz / model.description.windowSamples;
      Painted.Box mark = painted.boxesOf(LivePicture.EVENT).get(0);
      assertEquals(336 - perSecond * (peakS - event[0]), mark.left(), 1);
      assertEquals(336 - perSecond * Math.max(0, peakS - event[1]), mark.right(), 1);
    }

    app.play("gestures", event[3] + 0.1, event[3] + 1.8);
    assertEquals("…", app.painted().lines.get(0));
    app.painted().assertSays("Events: 7 flick");
  }

  @Test
  public void anOldAnswerGoesWhenTheSensorsFallSilent() throws Exception {
    app.open();
    app.play("100");
    app.pass(Duration.ofSeconds(3));
    app.painted().assertSays("The sensors have a gap");
    assertFalse(app.painted().text().contains("%"));
  }

  @Test
  public void theSensorsAreOffWhileTheAppIsOutOfSight() {
    app.open();
    assertEquals(1, app.sensors.getListeners().size());
    app.activity.pause();
    app.settle();
    assertEquals(0, app.sensors.getListeners().size());
    app.activity.resume();
    app.settle();
    assertEquals(1, app.sensors.getListeners().size());
  }

  @Test
  public void aMissingSensorIsNamed() {
    app.sensors.removeSensor(app.gyroscope);
    app.open();
    app.painted().assertSays("no working gyroscope");
    assertEquals(0, app.sensors.getListeners().size());
  }

  private static double[] scaled(double[] values) {
    double reach = Arrays.stream(values).map(Math::abs).max().orElseThrow();
    return Arrays.stream(values).map(value -> value / reach).toArray();
  }
}
