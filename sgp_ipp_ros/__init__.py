# rosidl generates `msg` and `srv` in a second folder of this name, and replaces this file when it installs.
__path__ = __import__("pkgutil").extend_path(__path__, __name__)
