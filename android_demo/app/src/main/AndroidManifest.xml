<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android">

    <uses-permission android:name="android.permission.FOREGROUND_SERVICE" />
    <uses-permission android:name="android.permission.FOREGROUND_SERVICE_HEALTH" />
    <!-- A service of type health needs one sensor permission; this one needs no prompt. -->
    <uses-permission android:name="android.permission.HIGH_SAMPLING_RATE_SENSORS" />
    <uses-permission android:name="android.permission.POST_NOTIFICATIONS" />
    <uses-permission android:name="android.permission.WAKE_LOCK" />

    <application
        android:allowBackup="false"
        android:icon="@drawable/icon"
        android:label="wearattn"
        android:theme="@android:style/Theme.Material.NoActionBar">
        <activity
            android:name="org.wearattn.demo.MainActivity"
            android:configChanges="orientation|screenSize|screenLayout|smallestScreenSize|keyboardHidden"
            android:exported="true"
            android:launchMode="singleTop">
            <intent-filter>
                <action android:name="android.intent.action.MAIN" />
                <category android:name="android.intent.category.LAUNCHER" />
            </intent-filter>
        </activity>
        <service
            android:name="org.wearattn.demo.RecordService"
            android:exported="false"
            android:foregroundServiceType="health" />
        <provider
            android:name="org.wearattn.demo.Recordings"
            android:authorities="org.wearattn.demo.recordings"
            android:exported="false"
            android:grantUriPermissions="true" />
    </application>
</manifest>
