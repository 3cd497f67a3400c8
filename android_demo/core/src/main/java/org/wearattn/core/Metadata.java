package org.wearattn.core;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;

/** Finds a metadata entry in a .tflite, which spares the app a flatbuffer library. */
final class Metadata {
  // Field numbers in TFLite's schema.
  private static final int MODEL_BUFFERS = 4, MODEL_METADATA = 6, NAME = 0, BUFFER = 1, DATA = 0;

  private final ByteBuffer file;

  Metadata(ByteBuffer model) {
    file = model.duplicate().order(ByteOrder.LITTLE_ENDIAN);
  }

  boolean isTflite() {
    return file.capacity() >= 8 && decode(4, 4).equals("TFL3");
  }

  /** The entry's text, or null. Throws IndexOutOfBoundsException for a damaged file. */
  String entry(String name) {
    int model = follow(0), entries = field(model, MODEL_METADATA);
    int count = entries == 0 ? 0 : file.getInt(follow(entries));
    for (int i = 0; i < count; i++) {
      int entry = element(entries, i);
      if (text(field(entry, NAME)).equals(name)) {
        int buffer = element(field(model, MODEL_BUFFERS), file.getInt(field(entry, BUFFER)));
        return text(field(buffer, DATA));
      }
    }
    return null;
  }

  /** The checksum is the SHA-256 of the file with zeros in place of its own digits. */
  boolean matchesChecksum(String claimed) {
    byte[] bytes = new byte[file.capacity()];
    for (int i = 0; i < bytes.length; i++) bytes[i] = file.get(i);
    int at = new String(bytes, StandardCharsets.ISO_8859_1).indexOf(claimed);
    if (at < 0) return false;
    Arrays.fill(bytes, at, at + claimed.length(), (byte) '0');
    try {
      byte[] digest = MessageDigest.getInstance("SHA-256").digest(bytes);
      return String.format("%064x", new BigInteger(1, digest)).equals(claimed);
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("Every Java platform has SHA-256.", e);
    }
  }

  private int follow(int at) {
    return at + file.getInt(at);
  }

  private int element(int vector, int index) {
    return follow(follow(vector) + 4 + 4 * index);
  }

  private int field(int table, int index) {
    int layout = table - file.getInt(table), slot = 4 + 2 * index;
    int offset = slot < file.getChar(layout) ? file.getChar(layout + slot) : 0;
    return offset == 0 ? 0 : table + offset;
  }

  private String text(int vector) {
    return vector == 0 ? "" : decode(follow(vector) + 4, file.getInt(follow(vector)));
  }

  private String decode(int start, int length) {
    if (length < 0 || length > file.capacity() - start) throw new IndexOutOfBoundsException();
    byte[] bytes = new byte[length];
    for (int i = 0; i < length; i++) bytes[i] = file.get(start + i);
    return new String(bytes, StandardCharsets.UTF_8);
  }
}
