<?xml version="1.0" encoding="utf-8"?>
<vector xmlns:android="http://schemas.android.com/apk/res/android"
    android:width="48dp"
    android:height="48dp"
    android:viewportWidth="48"
    android:viewportHeight="48">
    <path
        android:pathData="M4,24 h9 l5,-15 l10,30 l5,-15 h11"
        android:strokeColor="#2f8be6"
        android:strokeWidth="4" />
</vector>
