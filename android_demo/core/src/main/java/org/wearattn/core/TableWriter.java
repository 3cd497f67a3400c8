package org.wearattn.core;

import java.io.BufferedWriter;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.charset.StandardCharsets;

/** Writes rows as the plain table that `wearattn train` reads. A crash loses at most a second. */
public final class TableWriter implements RowSink, Closeable {
  private final Writer out;
  private final String names;
  private final StringBuilder line = new StringBuilder();
  private double firstS = Double.NaN, flushedS;
  private volatile double seconds;
  private volatile IOException failure;

  /** Why a subject or a label cannot be used, or null. */
  public static String faultOf(String name) {
    if (name.trim().isEmpty()) return "it is empty";
    if ("=+-@".indexOf(name.trim().charAt(0)) >= 0) return "a spreadsheet would run it as a formula";
    return null;
  }

  public TableWriter(
      OutputStream file, String subject, String recording, String label, String[] channels)
      throws IOException {
    names = cell(subject) + cell(recording) + cell(label);
    out = new BufferedWriter(new OutputStreamWriter(file, StandardCharsets.UTF_8));
    out.write("time_s,subject,recording,label");
    for (String channel : channels) out.write("," + channel);
    out.write('\n');
  }

  @Override
  public void push(double timeS, float[] row) {
    if (failure != null) return;
    if (Double.isNaN(firstS)) firstS = timeS;
    // Whole nanoseconds, as the sensors give them, and a decimal point in every locale.
    long nanos = Math.round((timeS - firstS) * 1e9);
    line.setLength(0);
    line.append(nanos / 1000000000);
    int point = line.length();
    line.append(1000000000 + nanos % 1000000000).setCharAt(point, '.');
    line.append(names);
    for (float value : row) line.append(',').append(value);
    try {
      out.append(line.append('\n'));
      seconds = timeS - firstS;
      if (seconds - flushedS >= 1) {
        out.flush();
        flushedS = seconds;
      }
    } catch (IOException e) {
      failure = e;
    }
  }

  public double seconds() {
    return seconds;
  }

  /** What stopped the writing, such as a full disk, or null. */
  public IOException failure() {
    return failure;
  }

  @Override
  public void close() throws IOException {
    out.close();
  }

  private static String cell(String name) {
    if (faultOf(name) != null) throw new IllegalArgumentException(name + ": " + faultOf(name));
    return ",\"" + name.trim().replaceAll("\\p{Cntrl}", " ").replace("\"", "\"\"") + '"';
  }
}
