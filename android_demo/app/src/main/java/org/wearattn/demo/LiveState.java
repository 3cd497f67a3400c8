package org.wearattn.demo;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import org.wearattn.core.Event;
import org.wearattn.core.ModelDescription;

/** What the model's thread hands to the screen. Both hold its lock. */
final class LiveState {
  private static final double EVENT_SHOWN_S = 1.5;
  private static final int EVENTS_KEPT = 4;

  ModelDescription about;
  /** Shown in place of an activity while {@link #label} is null. */
  String message = "";
  String label;
  /** The window on the screen, and the label whose evidence is drawn. */
  Answer shown;
  int explained;
  /** The end of the newest window, and the rate of the sensor; 0 until it has been measured. */
  double nowS, rateHz;
  /** The last events, the newest first, and how many have fired. */
  final Deque<Event> events = new ArrayDeque<>();
  int fired;

  private final Deque<Answer> recent = new ArrayDeque<>();

  synchronized void start(ModelDescription description) {
    about = description;
    rateHz = 0;
    events.clear();
    recent.clear();
    fired = 0;
    say("Waiting for a whole window…");
  }

  synchronized void say(String text) {
    message = text;
    label = null;
  }

  /** An event fires some hops after its peak, so the screen goes back to the window of the peak. */
  synchronized void fire(Event event) {
    events.addFirst(event);
    if (events.size() > EVENTS_KEPT) events.removeLast();
    fired++;
    explained = Arrays.asList(about.labels).indexOf(event.label);
    shown = recent.getLast();
    for (Answer answer : recent) {
      if (answer.probabilities[explained] > shown.probabilities[explained]) shown = answer;
    }
  }

  /** A model of events shows only what has fired, not each window's label. */
  synchronized void show(String activity, Answer answer) {
    if (about.events != null) remember(answer);
    nowS = answer.endS;
    Event last = events.peekFirst();
    if (last != null && nowS - last.firedS < EVENT_SHOWN_S) {
      label = last.label;
    } else {
      label = about.events == null ? activity : "…";
      shown = answer;
      explained = about.events == null ? Arrays.asList(about.labels).indexOf(activity) : -1;
      if (explained < 0) explained = about.likeliest(answer.probabilities);
    }
  }

  private void remember(Answer answer) {
    boolean afterGap = Math.abs(answer.endS - nowS - about.hopSamples / about.rateHz) > 1e-6;
    if (afterGap) recent.clear();
    recent.addLast(answer);
    if (recent.size() > about.events.decidingHops()) recent.removeFirst();
  }
}
