"""Print the lines of standard input that match: filter.py LANGUAGE EXPRESSION < events.ndjson"""

import sys

import tapevm

program = tapevm.compile(sys.argv[2], lang=sys.argv[1])
sys.stdout.buffer.writelines(filter(program.matches, sys.stdin.buffer))
