# Internal. The robots whose agent, and those whose driver, the server does not hear. Once a second.

string[] agents
string[] drivers
