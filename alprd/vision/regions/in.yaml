version: 1
name: India
sources:
  - https://aptransport.org/html/registration-statecodes.html
  - github.com/arifwaqas/VehicleMonitoringSystem, 2_Training/src/keras_yolo3/untitled0.py
  - http://www.liquisearch.com/vehicle_registration_plates_of_india/states
  - https://xn--i2bvxym.xn--h2brj9c/en/rc/vehicle-number-pattern
  - https://www.scribd.com/doc/14715196/Vehicle-Numbering-System-in-India
# States and union territories, with the former OR and UA. LA and TG are newer than the sources.
codes: [
  AN, AP, AR, AS, BR, CG, CH, DD, DL, DN, GA, GJ, HP, HR, JH, JK, KA, KL, LA, LD, MH, ML, MN, MP,
  MZ, NL, OD, OR, PB, PY, RJ, SK, TG, TN, TR, TS, UA, UK, UP, WB
  ]
patterns:
  # A series has no I and no O.
  - "(AA) 99 [A-HJ-NP-Z]{2} 9999"
  - "(AA) 99 [A-HJ-NP-Z] 9999"
  - "(AA) 99 9999"
  - "(AA) 99 [A-HJ-NP-Z]{3} 9999"
  - "[D][L] 9 A{1,3} 9999"
  - "99 [B][H] 9999 A{1,2}"  # unchecked
