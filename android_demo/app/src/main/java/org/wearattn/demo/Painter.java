package org.wearattn.demo;

/** What the live picture needs of a canvas, in density-independent pixels. */
interface Painter {
  void box(float left, float top, float right, float bottom, int colour);

  void line(float x0, float y0, float x1, float y1, int colour);

  void text(String text, float left, float baseline, float size, int colour);

  float widthOf(String text, float size);
}
