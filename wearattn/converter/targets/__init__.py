"""What each kind of device needs beside the `.tflite`, one file each."""
