package org.wearattn.demo;

import android.content.ContentProvider;
import android.content.ContentValues;
import android.content.Context;
import android.content.Intent;
import android.database.Cursor;
import android.database.MatrixCursor;
import android.net.Uri;
import android.os.ParcelFileDescriptor;
import android.provider.OpenableColumns;
import java.io.File;
import java.io.FileNotFoundException;
import java.text.SimpleDateFormat;
import java.util.ArrayList;
import java.util.Date;
import java.util.Locale;

/** The recorded files, and read-only access to them for the app that they are shared with. */
public final class Recordings extends ContentProvider {
  private static final Uri ROOT = Uri.parse("content://org.wearattn.demo.recordings");
  private static final String TYPE = "text/csv";

  static File[] all(Context context) {
    File[] files = folder(context).listFiles();
    return files == null ? new File[0] : files;
  }

  static File create(Context context, String subject, String label) {
    String time = new SimpleDateFormat("yyyyMMdd-HHmmss-SSS", Locale.ROOT).format(new Date());
    String names = (subject + "_" + label).replaceAll("[^\\p{L}\\p{N}_]+", "-");
    return new File(folder(context), time + "_" + names.substring(0, Math.min(names.length(), 50)) + ".csv");
  }

  static Intent shareAll(Context context) {
    ArrayList<Uri> uris = new ArrayList<>();
    for (File file : all(context)) uris.add(ROOT.buildUpon().appendPath(file.getName()).build());
    return new Intent(Intent.ACTION_SEND_MULTIPLE)
        .setType(TYPE)
        .putParcelableArrayListExtra(Intent.EXTRA_STREAM, uris)
        .addFlags(Intent.FLAG_GRANT_READ_URI_PERMISSION);
  }

  // External storage, where `adb pull` reaches it: a watch has little else to share with.
  private static File folder(Context context) {
    File external = context.getExternalFilesDir("recordings");
    return external != null ? external : context.getDir("recordings", Context.MODE_PRIVATE);
  }

  private File fileOf(Uri uri) {
    for (File file : all(getContext())) {
      if (file.getName().equals(uri.getLastPathSegment())) return file;
    }
    return null;
  }

  @Override
  public boolean onCreate() {
    return true;
  }

  @Override
  public ParcelFileDescriptor openFile(Uri uri, String mode) throws FileNotFoundException {
    File file = fileOf(uri);
    if (file == null) throw new FileNotFoundException(uri.toString());
    return ParcelFileDescriptor.open(file, ParcelFileDescriptor.MODE_READ_ONLY);
  }

  @Override
  public Cursor query(Uri uri, String[] columns, String where, String[] values, String order) {
    if (columns == null) columns = new String[] {OpenableColumns.DISPLAY_NAME, OpenableColumns.SIZE};
    MatrixCursor cursor = new MatrixCursor(columns);
    File file = fileOf(uri);
    if (file != null) {
      cursor
          .newRow()
          .add(OpenableColumns.DISPLAY_NAME, file.getName())
          .add(OpenableColumns.SIZE, file.length());
    }
    return cursor;
  }

  @Override
  public String getType(Uri uri) {
    return TYPE;
  }

  @Override
  public Uri insert(Uri uri, ContentValues values) {
    return null;
  }

  @Override
  public int delete(Uri uri, String where, String[] values) {
    return 0;
  }

  @Override
  public int update(Uri uri, ContentValues changes, String where, String[] values) {
    return 0;
  }
}
