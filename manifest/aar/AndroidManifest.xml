<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="mullion.layer">
    <!-- Nothing loads the layer unless it is enabled, so it does not raise an app's minimum. -->
    <uses-sdk android:minSdkVersion="21" android:targetSdkVersion="35" />
</manifest>
