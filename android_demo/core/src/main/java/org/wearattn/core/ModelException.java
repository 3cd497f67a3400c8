package org.wearattn.core;

/** A file that cannot be used. The message is written for the user. */
public final class ModelException extends Exception {
  private static final long serialVersionUID = 1;

  public ModelException(String message) {
    super(message);
  }
}
