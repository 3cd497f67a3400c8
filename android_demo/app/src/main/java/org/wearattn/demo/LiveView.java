package org.wearattn.demo;

import android.content.Context;
import android.graphics.Canvas;
import android.graphics.Paint;
import android.view.View;

/** Puts {@link LivePicture} on an Android canvas. */
final class LiveView extends View implements Painter {
  private final LiveState state;
  private final Paint paint = new Paint(Paint.ANTI_ALIAS_FLAG);
  private Canvas canvas;

  LiveView(Context context, LiveState state) {
    super(context);
    this.state = state;
    paint.setStrokeWidth(1.5f);
    paint.setSubpixelText(true);
    setMinimumHeight(1);
    setKeepScreenOn(true);
  }

  @Override
  protected void onDraw(Canvas target) {
    float density = getResources().getDisplayMetrics().density;
    canvas = target;
    canvas.save();
    canvas.scale(density, density);
    int height = Math.round(density * LivePicture.draw(this, getWidth() / density, state));
    canvas.restore();
    if (height != getMinimumHeight()) setMinimumHeight(height);
  }

  @Override
  public void box(float left, float top, float right, float bottom, int colour) {
    paint.setColor(colour);
    canvas.drawRect(left, top, right, bottom, paint);
  }

  @Override
  public void line(float x0, float y0, float x1, float y1, int colour) {
    paint.setColor(colour);
    canvas.drawLine(x0, y0, x1, y1, paint);
  }

  @Override
  public void text(String text, float left, float baseline, float size, int colour) {
    paint.setColor(colour);
    paint.setTextSize(size);
    canvas.drawText(text, left, baseline, paint);
  }

  @Override
  public float widthOf(String text, float size) {
    paint.setTextSize(size);
    return paint.measureText(text);
  }
}
