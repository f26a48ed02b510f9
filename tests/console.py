"""On Windows: runs a command in this process's console, and copies the screen to a file.

python console.py CODE_PAGE FILE COMMAND...
"""

import ctypes
import msvcrt
import os
import subprocess
import sys
from ctypes import wintypes
from pathlib import Path

page, file, *command = sys.argv[1:]
kernel = ctypes.WinDLL("kernel32")
assert kernel.SetConsoleCP(int(page))
assert kernel.SetConsoleOutputCP(int(page))
with open(os.open("CONOUT$", os.O_RDWR), "wb") as console:
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=console, stderr=console)
    screen, count = ctypes.create_unicode_buffer(2000), wintypes.DWORD()
    handle = wintypes.HANDLE(msvcrt.get_osfhandle(console.fileno()))
    assert kernel.ReadConsoleOutputCharacterW(handle, screen, 1999, 0, ctypes.byref(count))
Path(file).write_text(screen[: count.value], "utf-8")
