"""What every part uses: errors, arrays, random draws, compiling, the shell and standard output."""
